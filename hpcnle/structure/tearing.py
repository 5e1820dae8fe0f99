"""Tearing: a block in bordered triangular form, with a small border.

Once the tear variables are given, each other variable of the block follows from one equation.
"""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

STARTS = 12
WORK = 300_000  # entries of the pattern that the tries may visit in all

Rows = Sequence[Sequence[int]]


@dataclass(frozen=True)
class BorderedForm:
    tears: list[int]  # the border's variables
    steps: list[tuple[int, int]]  # in solving order: an equation, and the variable that it gives
    closing: list[int]  # the border's equations, which are left over to fix the tear variables


def bordered_form(rows: Rows) -> BorderedForm:
    """The best of a greedy rule from several starts. `rows` hold a block's own variables."""
    users = defaultdict(list)
    for equation, row in enumerate(rows):
        for variable in row:
            users[variable].append(equation)
    tries = max(1, WORK // (1 + sum(map(len, rows))))
    count = min(STARTS, tries, len(rows))
    # Spread over the block, and with both of its ends: a column is best torn at one of them.
    starts = [rows[at * (len(rows) - 1) // max(count - 1, 1)][1:] for at in range(count)]
    best = min((_completed(rows, users, given) for given in starts or [()]), key=_border)
    for variable in best.tears[::-1][:tries]:
        fewer = _completed(rows, users, [each for each in best.tears if each != variable])
        best = min(best, fewer, key=_border)
    return best


def tear_variables(rows: Rows) -> list[int]:
    return sorted(bordered_form(rows).tears)


def _border(form: BorderedForm) -> int:
    return len(form.tears)


def _completed(rows: Rows, users: dict[int, list[int]], given: Sequence[int]) -> BorderedForm:
    """Tears the given variables, and others where no equation has just one unknown left."""
    unknown = [set(row) for row in rows]
    queue = [(len(row), True, equation) for equation, row in enumerate(rows)]
    heapq.heapify(queue)

    def settle(variable: int) -> None:
        for equation in users[variable]:
            unknown[equation].discard(variable)
            heapq.heappush(queue, (len(unknown[equation]), False, equation))

    def gain(variable: int) -> float:
        return sum(1 / len(unknown[equation]) ** 2 for equation in users[variable])

    tears, steps = list(given), {}
    for variable in tears:
        settle(variable)
    while queue:
        count, _, equation = heapq.heappop(queue)
        if count and count == len(unknown[equation]):
            variable = max(sorted(unknown[equation]), key=gain)
            if count > 1:
                tears.append(variable)
            else:
                steps[equation] = variable
            settle(variable)
    closing = [equation for equation in range(len(rows)) if equation not in steps]
    return BorderedForm(tears, list(steps.items()), closing)
