"""Local solvers. Each moves a point, given by a window's variables, towards a root of its rows."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hpcnle.local.problem import Array, Problem, Steps, Window

Solver = Callable[[Problem, Window, Array], Steps[None]]

CONVERGED = 1e-9  # Newton's step, in ranges
REACH = 0.2  # the longest step, in ranges
TO_BOUND = 0.9


def distance(problem: Problem, window: Window, point: Array) -> Steps[float]:
    """The sum of the squared distances to the rows' surfaces, in ranges."""
    found = yield from problem.descend(window, point[None], 1, goal=np.inf)
    return float(found[0])


def descent(problem: Problem, window: Window, point: Array) -> Steps[None]:
    yield from problem.descend(window, point[None], 300, goal=1e-24, progress=0.01)


def _clipped_newton(problem: Problem, window: Window, point: Array, is_bent: bool) -> Steps[bool]:
    """Short steps with no test of the residual, which may grow while a front crosses a column.

    A bent step shortens only its long parts. A straight one follows Newton's flow, and slows down
    where that turns back. Return whether the steps vanished.
    """
    free = point[: window.free]
    lower, upper = problem.box[window.variables[: window.free]].T
    reach, last, before = REACH, np.zeros(window.free), free.copy()
    for _ in range(min(30 + window.free // 4, 150) * (1 if is_bent else 2)):
        step, unit = problem.direction(window, point)
        yield None
        length = np.abs(step).max()
        if not length < 1e100:  # undefined or singular
            if not last.any() or reach < 1e-3:
                return False
            free[:], reach = 0.5 * (free + before), 0.5 * reach
            continue
        if is_bent:
            step = np.clip(step, -reach, reach)
        else:
            reach = 0.5 * reach if last @ step < 0 else min(1.5 * reach, REACH)
            step *= reach / max(length, reach)
        before, last = free.copy(), step
        free += np.clip(step * unit, TO_BOUND * (lower - free), TO_BOUND * (upper - free))
        if length < CONVERGED:
            return True
        if reach < 1e-4 or (np.abs(free - before) <= 1e-3 * CONVERGED * unit).all():
            break
    return False


def newton(problem: Problem, window: Window, point: Array) -> Steps[None]:
    start = point.copy()
    if (yield from _clipped_newton(problem, window, point, is_bent=True)):
        return
    if (yield from distance(problem, window, point)) > CONVERGED**2:
        point[:] = start
        yield from _clipped_newton(problem, window, point, is_bent=False)


def descent_then_newton(problem: Problem, window: Window, point: Array) -> Steps[None]:
    """The descent comes near from afar, but stalls in the flat valleys that Newton crosses."""
    reached = yield from problem.descend(window, point[None], 60, goal=1e-24)
    if 1e-24 < reached[0] < np.inf or window.is_too_large:
        yield from newton(problem, window, point)


def solver_named(name: str) -> Solver:
    if name in ("ipopt", "fsolve", "slsqp"):
        from hpcnle.local import libraries

        return libraries.SOLVERS[name]
    return {"newton": newton, "descent": descent}.get(name, descent_then_newton)
