"""Windows: overlapping sets of neighbouring equations, such as a few stages of a column."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

LEAST_ROWS = 2


def find_windows(rows: dict[int, list[int]], seeds: Sequence[int], size: int) -> list[list[int]]:
    """`rows` maps each row to its variables. Every seed comes to lie well inside some window.

    A window grows by the row that brings the fewest new variables, up to `size` of them.
    """
    users: dict[int, list[int]] = {}
    for row, variables in rows.items():
        for variable in variables:
            users.setdefault(variable, []).append(row)
    is_covered: set[int] = set()
    windows: dict[frozenset[int], list[int]] = {}
    for seed in seeds:
        if seed in is_covered or len(rows[seed]) > size:
            continue
        inside: set[int] = set()
        missing = {seed: len(rows[seed])}
        window: list[int] = []
        waiting, age = [(0, 0, seed)], {seed: 0}
        while waiting:
            row = heapq.heappop(waiting)[2]
            if missing[row] < 0:
                continue
            if len(inside) + missing[row] > size:
                break
            window.append(row)
            for variable in rows[row]:
                if variable not in inside:
                    inside.add(variable)
                    for user in users[variable]:
                        left = missing[user] = missing.get(user, len(rows[user])) - 1
                        # A variable that all the column shares makes no row a neighbour.
                        if len(users[variable]) <= size or user in age or left == 0:
                            heapq.heappush(waiting, (left, age.setdefault(user, len(age)), user))
            missing[row] = -1
            if 2 * len(inside) <= size or len(window) == 1:
                is_covered.add(row)
        if len(window) >= LEAST_ROWS:
            windows[frozenset(window)] = sorted(window)
    return list(windows.values())
