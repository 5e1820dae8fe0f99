"""Sampling along a chain of stages, after Baharev, Domes and Neumaier.

Solving stage by stage fails because errors grow exponentially. So a whole cloud of partial
solutions is carried, and after each stage new points are forced into it: one variable is moved and
held, and the last few stages are solved again, which leaves a small residual far upstream. Of the
points that arrive near each other, the one with the least residuals so far survives.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hpcnle.local.chain import Chain
from hpcnle.local.problem import Array, Indices, Problem, Steps, Window

SOLVED = 1e-12  # a squared distance
RESTARTS = 8


@dataclass(frozen=True)
class Cloud:
    size: int = 24
    memory: float = 3.0  # how many fronts back are solved again
    slack: float = 1e-2  # how much worse than the best a point's residuals may be


@dataclass(frozen=True)
class Stage:
    own: Window
    recent: Window  # with the stages before it
    carried: Indices  # the variables that these or later rows use; those of `recent` first
    front: Indices  # those that later rows use


def plan_stages(
    problem: Problem, chain: Chain, rows: Indices, variables: Indices, memory: float
) -> Steps[list[Stage]]:
    """`rows` and `variables` are those of the pattern that the chain was found in."""
    ordered, cuts, stages = rows[chain.rows], chain.cuts, []
    born, last = np.full(problem.size, -1), np.full(problem.size, -1)
    born[variables] = chain.stage_of
    owns = []
    for stage in range(len(chain)):
        own_rows = ordered[cuts[stage] : cuts[stage + 1]]
        owns.append(Window(problem.tape, own_rows, np.flatnonzero(born == stage)))
        last[owns[-1].variables] = stage
        yield None
    for stage, own in enumerate(owns):
        back = cuts[stage] - memory * chain.front
        first = max(0, int(np.searchsorted(cuts, back, side="right")) - 1)
        free = np.flatnonzero((first <= born) & (born <= stage))
        recent = Window(problem.tape, ordered[cuts[first] : cuts[stage + 1]], free)
        front = np.flatnonzero((born >= 0) & (born <= stage) & (last > stage))
        carried = np.concatenate([recent.variables, np.setdiff1d(front, recent.variables)])
        stages.append(Stage(own, recent, carried, front if len(front) else free))
        yield None
    return stages


def spread_out(places: Array, costs: Array, count: int) -> Indices:
    """The cheapest point round each of some centres that lie far apart, the cheapest first."""
    nearest, cell = np.full(len(places), np.inf), np.zeros(len(places), np.intp)
    centre = int(np.argmin(costs))
    for index in range(count):
        offsets = places - places[centre]
        distances = np.einsum("ij,ij->i", offsets, offsets)
        cell[distances < nearest] = index
        centre = int(np.minimum(nearest, distances, out=nearest).argmax())
        if nearest[centre] < 1e-10:
            break
    order = np.argsort(costs, kind="stable")
    return order[np.sort(np.unique(cell[order], return_index=True)[1])]


class Sweep:
    """One pass along the stages. `known` gives the variables that they do not solve for."""

    def __init__(
        self, problem: Problem, known: Array, cloud: Cloud, random: np.random.Generator
    ) -> None:
        self._problem, self._known, self._cloud, self._random = problem, known, cloud, random
        self._column = np.zeros(problem.size, np.intp)

    def run(self, stages: list[Stage]) -> Steps[Array]:
        """Return whole points that nearly solve all the rows, the best first."""
        variables = np.zeros(0, np.intp)
        points, costs = np.zeros((1, 0)), np.zeros(1)
        history: list[tuple[Indices, Array]] = []  # each point's parent, and its latest values
        for stage in stages:
            parents = np.arange(len(points))
            if not history:
                parents = np.zeros(2 * self._cloud.size, np.intp)
            points = self._carry(points[parents], variables, stage.carried)
            variables = stage.carried
            yield from self._begin(stage.own, points, is_first=not history)
            sources, points, added = yield from self._redistribute(stage, points)
            costs = costs[parents[sources]] + added
            if not costs.min() < np.inf:
                return np.zeros((0, self._problem.size))
            slack = np.inf if stage is stages[-1] else self._cloud.slack
            kept = np.flatnonzero(costs < costs.min() + slack)
            places = self._problem.shares(stage.front, points[kept][:, self._column[stage.front]])
            kept = kept[spread_out(places, costs[kept], self._cloud.size)]
            points, costs = points[kept], costs[kept]
            history.append((parents[sources[kept]], points[:, : stage.recent.free]))
        return self._assemble(stages, history)

    def _carry(self, points: Array, before: Indices, after: Indices) -> Array:
        """The same points, with columns for other variables."""
        self._column[after] = -1
        self._column[before] = np.arange(len(before))
        carried, source = np.tile(self._known[after], (len(points), 1)), self._column[after]
        carried[:, source >= 0] = points[:, source[source >= 0]]
        self._column[after] = np.arange(len(after))
        return carried

    def _begin(self, own: Window, points: Array, is_first: bool) -> Steps[None]:
        """Solve for the stage's new variables alone, again from elsewhere if that is undefined."""
        columns, new = self._column[own.variables], own.variables[: own.free]
        waiting = np.arange(len(points))
        for attempt in range(RESTARTS):
            shares = self._random.random((len(waiting), own.free))
            if attempt == 0 and not is_first:
                shares = 0.45 + 0.1 * shares
            trial = np.ascontiguousarray(points[waiting][:, columns])
            trial[:, : own.free] = self._problem.place(new, shares)
            distances = yield from self._problem.descend(own, trial, 30, 1e-8, progress=0.3)
            points[np.ix_(waiting, columns)] = trial
            waiting = waiting[distances == np.inf]
            if not len(waiting):
                break

    def _redistribute(self, stage: Stage, points: Array) -> Steps[tuple[Indices, Array, Array]]:
        """Add forced points, and solve all. Return their sources, the points and their costs."""
        random, recent, count = self._random, stage.recent, len(points)
        movable = self._column[np.intersect1d(stage.front, recent.variables[: recent.free])]
        forced = self._cloud.size if len(movable) else 0
        sources = np.concatenate([np.arange(count), random.integers(count, size=forced)])
        points, held = points[sources], np.full(len(sources), -1)
        if forced:
            held[count:] = random.choice(movable, forced)
            moved = np.arange(count, len(sources)), held[count:]
            targets = self._problem.place(stage.carried[held[count:]], random.random(forced))
            points[moved] += (targets - points[moved]) * 10 ** random.uniform(-1.5, 0, forced)
        trial = np.ascontiguousarray(points[:, : len(recent.variables)])
        costs = yield from self._problem.descend(recent, trial, 15, SOLVED, 0.5, held)
        points[:, : recent.free] = trial[:, : recent.free]
        return sources, points, costs

    def _assemble(self, stages: list[Stage], history: list[tuple[Indices, Array]]) -> Array:
        lines = [np.arange(len(history[-1][0]))]
        for parents, _ in history[:0:-1]:
            lines.append(parents[lines[-1]])
        whole = np.tile(self._known, (len(lines[0]), 1))
        for stage, (_, values), line in zip(stages, history, reversed(lines), strict=True):
            whole[:, stage.recent.variables[: stage.recent.free]] = values[line]
        return whole
