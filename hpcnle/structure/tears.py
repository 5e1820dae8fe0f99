"""Tear variables: once they are given, each other variable of a block follows from one equation."""

import heapq
from collections import defaultdict
from collections.abc import Sequence

STARTS = 12
WORK = 300_000  # entries of the pattern that the tries may visit in all


def tear_variables(rows: Sequence[Sequence[int]]) -> list[int]:
    """A small set, by a greedy rule from several starts. `rows` hold a block's own variables."""
    users = defaultdict(list)
    for equation, row in enumerate(rows):
        for variable in row:
            users[variable].append(equation)
    tries = max(1, WORK // sum(map(len, rows)))
    count = min(STARTS, tries, len(rows))
    # Spread over the block, and with both of its ends: a column is best torn at one of them.
    starts = [at * (len(rows) - 1) // max(count - 1, 1) for at in range(count)]
    best = min((_completed(rows, users, rows[start][1:]) for start in starts), key=len)
    for variable in best[::-1][:tries]:
        fewer = _completed(rows, users, [each for each in best if each != variable])
        best = min(best, fewer, key=len)
    return sorted(best)


def _completed(
    rows: Sequence[Sequence[int]], users: dict[int, list[int]], given: Sequence[int]
) -> list[int]:
    """The given variables, and those torn where no equation has just one unknown left."""
    unknown = [set(row) for row in rows]
    queue = [(len(row), True, equation) for equation, row in enumerate(rows)]
    heapq.heapify(queue)

    def settle(variable: int) -> None:
        for equation in users[variable]:
            unknown[equation].discard(variable)
            heapq.heappush(queue, (len(unknown[equation]), False, equation))

    def gain(variable: int) -> float:
        return sum(1 / len(unknown[equation]) ** 2 for equation in users[variable])

    tears = list(given)
    for variable in tears:
        settle(variable)
    while queue:
        count, _, equation = heapq.heappop(queue)
        if count and count == len(unknown[equation]):
            variable = max(sorted(unknown[equation]), key=gain)
            tears += [variable] if count > 1 else []
            settle(variable)
    return tears
