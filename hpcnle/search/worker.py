"""One worker's search: the kernels' state for a model, and the boxes that go in and out."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from hpcnle.errors import InputError
from hpcnle.kernels import search as kernels
from hpcnle.kernels.memory import Floats, Intervals, Ints, view
from hpcnle.kernels.propagate import start_box
from hpcnle.kernels.prove import Verdict
from hpcnle.kernels.roots import REMEMBERED, remember
from hpcnle.kernels.schedule import Step, note_spans
from hpcnle.kernels.state import Search
from hpcnle.kernels.tape import Tape
from hpcnle.kernels.zones import CAPACITY
from hpcnle.model.model import Model
from hpcnle.model.rewrites.apply import add_rewrites
from hpcnle.model.system import system_of
from hpcnle.search.exploring import Explorer
from hpcnle.search.findings import Boxes, Findings, Leftover, ProvedRoot
from hpcnle.search.methods import parse_method
from hpcnle.search.options import Options
from hpcnle.search.reasons import OVERDETERMINED, reason_for
from hpcnle.search.restarts import Restarts
from hpcnle.search.tuning import tuning_for
from hpcnle.structure.layout import lay_out, square_blocks

FIRST_CAPACITY = 256
LONGEST_CALL = 0.05  # seconds; signals wait while a kernel runs


class Searcher:
    """Boxes and points pass in the model's own order of variables."""

    def __init__(self, model: Model, options: Options) -> None:
        began = time.perf_counter()
        self.method = parse_method(options.method)
        tuning = tuning_for(self.method)
        objective = [model.objective] if options.minimize and model.objective is not None else []
        if options.minimize and not objective:
            raise InputError("the model has no objective", model.file)
        system = system_of(model, expressions=objective)
        blocks = square_blocks(system)
        add_rewrites(system, int(tuning["rewrites"]))
        self.layout = lay_out(system, blocks, options.minimize, int(tuning["window"]))
        self.tape = self.layout.tape
        self.size = self.tape.variables
        self.search = Search.allocate(self.tape, FIRST_CAPACITY)
        self._own_order = np.argsort(self.layout.order)
        self._effort_per_second = 5e8
        self._configure(options, tuning)
        self._first_box = self._contract_bounds()
        prepared_in = time.perf_counter() - began
        self._explorer = Explorer(
            self.tape, self.search, self._first_box, self.method, options.first, prepared_in
        )
        self.tasks = self._explorer.tasks
        self._restarts = Restarts(
            self.search, self.size, tuning["restart"], tuning["restart_growth"]
        )
        self._loop: Callable[[Tape, Search, int], None] = kernels.run
        if self.method.is_published:
            from hpcnle.search.published import PublishedLoop

            self._loop = PublishedLoop(self.method, self.tape, self.search, self._first_box)

    def start(self) -> Boxes:
        """The box that the whole search starts from."""
        return Boxes(self._first_box[None, self._own_order], np.ones(1))

    def __len__(self) -> int:
        return self.search.stack.count

    @property
    def is_busy(self) -> bool:
        return len(self) > 0 or self.is_exploring

    @property
    def is_exploring(self) -> bool:
        return self._explorer.is_exploring

    def push(self, boxes: Boxes) -> None:
        stack, first, end = self.search.stack, len(self), len(self) + len(boxes)
        self._reserve(end)
        self._rows(stack.boxes, end)[first:] = boxes.bounds[:, self.layout.order]
        view(stack.shares)[first:end] = boxes.shares
        view(stack.origins)[first:end] = -1
        stack.count, stack.split_variable = end, -1

    def snapshot(self) -> Boxes:
        """A copy of all open boxes."""
        return self._oldest(len(self))

    def give(self, count: int) -> Boxes:
        """Remove and return the shallowest boxes."""
        stack, held = self.search.stack, len(self)
        given = self._oldest(min(count, held))
        for array in (
            self._rows(stack.boxes, held),
            view(stack.shares)[:held],
            view(stack.origins)[:held],
        ):
            array[: held - len(given)] = array[len(given) :].copy()
        stack.count = held - len(given)
        return given

    def learn(self, roots: Iterable[ProvedRoot]) -> None:
        """Leave out the boxes round roots that have been reported elsewhere."""
        for root in list(roots)[-REMEMBERED // 2 :]:
            boxes = [Intervals.of(each[self.layout.order]) for each in (root.box, root.alone)]
            remember(self.tape, self.search.roots, *boxes)
            self._explorer.has_root = True

    def lower_cutoff(self, value: float) -> None:
        if value < self._cutoff() and self.tape.objective >= 0:
            view(self.tape.limits)[self.tape.objective, 1] = value

    def explore(self, task: int) -> None:
        """Queue one of the `tasks` searches that only suggest roots."""
        self._explorer.add(task)

    def run(self, seconds: float) -> Findings:
        """Search for about that long, or until nothing is left."""
        search, findings = self.search, Findings()
        end = time.perf_counter() + seconds
        has_explored = self._explorer.take_turn(seconds)
        self._collect_roots(findings)
        now = began = time.perf_counter()
        while len(self) and not has_explored:
            self._reserve(len(self) + 1)
            before, started = search.ranges.effort, now
            effort = min(end - now, LONGEST_CALL) * self._effort_per_second
            effort, closed = min(effort, self._restarts.due_at - before), search.stack.closed_share
            self._loop(self.tape, search, max(int(effort), 1))
            self._restarts.note(search.stack.closed_share - closed)
            now = time.perf_counter()
            if now - started > 1e-3:
                self._effort_per_second = (search.ranges.effort - before) / (now - started)
            self._collect_roots(findings)
            if search.zones.count == CAPACITY:
                self._collect_zones(findings)
                self._forget_small_zones()
            if now >= end or (search.stops_at_root and findings.roots):
                break
        self._collect_zones(findings)
        stack = search.stack
        findings.boxes, findings.share = stack.processed, stack.closed_share
        stack.processed, stack.closed_share = 0, 0.0
        findings.cutoff = self._cutoff()
        self._explorer.note_search(now - began, findings)
        return findings

    def _configure(self, options: Options, tuning: dict[str, float]) -> None:
        search = self.search
        search.tolerance = max(options.tolerance, 1e-15)  # floats go no finer
        search.stops_at_root = options.first
        allowance = view(search.schedule.allowance)
        allowance[Step.SPLIT], allowance[Step.WINDOWS] = 1.0, tuning["windows"]
        allowance[Step.RELAX], allowance[Step.NEWTON] = tuning["relax"], tuning["newton"]
        allowance[Step.SHAVE], allowance[Step.LOCAL] = tuning["shave"], tuning["local"]
        # Few variables, such as a column's bottoms, stand in the sums of many equations.
        uses = np.bincount(view(self.tape.entry_variable), minlength=self.size)
        usual = np.sort(uses)[3 * self.size // 4]
        view(search.scores.preference)[:] = np.maximum(uses / usual, 1.0) ** tuning["hub"]
        for bundle in (
            search,
            search.scores,
            search.ranges,
            search.program,
            search.slices,
            search.forms,
        ):
            for name, value in tuning.items():
                if name in bundle._layout and (name != "gap_share" or bundle is search):
                    setattr(bundle, name, value)

    def _contract_bounds(self) -> Any:
        """Also takes the sizes that later boxes are measured against."""
        tape, search = self.tape, self.search
        bounds, box = view(tape.limits)[: self.size], view(search.ranges.value)[: self.size]
        box[:] = bounds
        if not start_box(tape, search.ranges):
            box[:] = bounds  # the search will find that again, and count it
        for block in range(len(tape.block_start) - 1):
            note_spans(tape, search.ranges, block, search.scores.reference)
        reference = view(search.scores.reference)
        np.maximum(reference, 1e-200, out=reference)
        view(search.roots.typical)[:] = 1e-2 * np.minimum(reference, 1.0) + 1e-8
        return box.copy()

    def _cutoff(self) -> float:
        objective = self.tape.objective
        return float(view(self.tape.limits)[objective, 1]) if objective >= 0 else math.inf

    def _rows(self, boxes: Intervals, count: int) -> Any:
        return view(boxes)[: count * self.size].reshape(count, self.size, 2)

    def _oldest(self, count: int) -> Boxes:
        stack = self.search.stack
        bounds = np.ascontiguousarray(self._rows(stack.boxes, count)[:, self._own_order])
        return Boxes(bounds, view(stack.shares)[:count].copy())

    def _reserve(self, count: int) -> None:
        stack, held = self.search.stack, len(self)
        if count > len(stack.shares):
            boxes, shares = Intervals.reserve(2 * count * self.size), Floats.reserve(2 * count)
            self._rows(boxes, held)[:] = self._rows(stack.boxes, held)
            shares[:held] = view(stack.shares)[:held]
            stack.boxes, stack.shares = boxes, shares
            stack.origins = Ints.of(np.resize(view(stack.origins), 2 * count))

    def _collect_roots(self, findings: Findings) -> None:
        roots, count = self.search.roots, self.search.roots.count
        if not count:
            return
        boxes = self._rows(roots.boxes, count)[:, self._own_order]
        alone = self._rows(roots.alone, count)[:, self._own_order]
        bounds = view(self.tape.limits)[self._own_order]
        points = np.where((boxes[..., 0] <= 0) & (boxes[..., 1] >= 0), 0.0, boxes.mean(axis=2))
        points = np.clip(points, bounds[:, 0], bounds[:, 1])
        for index, verdict in enumerate(view(roots.verdicts)[:count].tolist()):
            if verdict == Verdict.OVERDETERMINED:
                findings.leftovers.append(
                    Leftover(points[index], boxes[index], OVERDETERMINED, 0.0)
                )
            else:
                on_bound = verdict == Verdict.ON_BOUND
                findings.roots.append(
                    ProvedRoot(points[index], boxes[index], alone[index], on_bound)
                )
        roots.count = 0

    def _collect_zones(self, findings: Findings) -> None:
        zones = self.search.zones
        for zone in np.flatnonzero(view(zones.is_changed)[: zones.count]):
            hull = self._rows(zones.hulls, zones.count)[zone]
            point = view(zones.points)[zone * self.size :][self._own_order]
            reason = reason_for(self.tape, self.search.roots.prover.polisher.jacobian.value, hull)
            residual = float(zones.residuals[zone])
            findings.leftovers.append(Leftover(point, hull[self._own_order], reason, residual))
            zones.is_changed[zone] = 0

    def _forget_small_zones(self) -> None:
        zones = self.search.zones
        kept = np.argsort(view(zones.members), kind="stable")[CAPACITY // 2 :]
        for span in (zones.hulls, zones.points, zones.residuals, zones.members, zones.resolution):
            table = view(span).reshape(CAPACITY, -1)
            table[: len(kept)] = table[kept]
        zones.count = len(kept)
