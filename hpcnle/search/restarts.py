"""Second attempts. One poor split near the top can multiply the whole search below it.

A worker that has closed little for a long time joins its open boxes into their hull, and goes on
from there with what it has learnt, another balance of the split rule, and more care at the top.
The hull holds every box that it replaces, and each attempt lasts longer, so the search ends.
"""

from __future__ import annotations

import numpy as np

from hpcnle.kernels.memory import view
from hpcnle.kernels.state import Search

ENOUGH = 0.02  # of what the worker held, closed during one attempt
THOROUGH = 1 / 16  # of the hull's share


class Restarts:
    def __init__(self, search: Search, size: int, first_effort: float, growth: float) -> None:
        self._search, self._size, self._growth = search, size, growth
        self._period = first_effort
        self._closed = 0.0
        self._count = 0
        self.due_at = first_effort

    def note(self, closed_share: float) -> None:
        """Call this after each run of the kernels, with the share that it closed."""
        self._closed += closed_share
        search, stack = self._search, self._search.stack
        if search.ranges.effort < self.due_at:
            return
        # The newest boxes that were split off here are all that is left of one box.
        foreign = np.flatnonzero(view(stack.origins)[: stack.count] < 0)
        first = int(foreign[-1]) + 1 if len(foreign) else 0
        share = float(view(stack.shares)[first : stack.count].sum())
        if stack.count - first > 2 and self._closed < ENOUGH * share:
            self._join(first, share)
        self._period *= self._growth
        self._closed, self.due_at = 0.0, search.ranges.effort + self._period

    def _join(self, first: int, share: float) -> None:
        search, stack = self._search, self._search.stack
        boxes = view(stack.boxes).reshape(-1, self._size, 2)[first : stack.count]
        boxes[0, :, 0], boxes[0, :, 1] = boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)
        stack.shares[first], stack.origins[first] = share, -1
        stack.count, stack.split_variable = first + 1, -1
        search.thorough_share = THOROUGH * share
        self._count += 1
        scores = search.scores
        scores.width_power, scores.smear, scores.learning = BALANCES[self._count % len(BALANCES)]


BALANCES = ((0.5, 0.2, 0.8), (0.2, 0.5, 1.0), (1.0, 0.2, 0.5))
