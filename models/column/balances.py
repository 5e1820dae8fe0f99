"""Streams between a column's units, and balances around runs of units."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hpcnle import total
from hpcnle.models.algebra import Expr, Value, Vector, is_number, times
from hpcnle.models.column.layout import Layout


@dataclass(frozen=True, eq=False)
class Stream:
    """A flow between neighbouring units. None stands for the surroundings."""

    source: int | None
    target: int | None
    flow: Value
    fractions: Vector
    enthalpy: Value


class Boundary:
    """The streams that enter and leave the units from `first` to `last`."""

    def __init__(self, first: int, last: int, candidates: Iterable[Stream]) -> None:
        self.units = range(first, last + 1)
        ends = [(each, self.holds(each.source), self.holds(each.target)) for each in candidates]
        self._entering = [each for each, starts, stops in ends if stops and not starts]
        self._leaving = [each for each, starts, stops in ends if starts and not stops]

    def holds(self, unit: int | None) -> bool:
        return unit is not None and unit in self.units

    def gain(self, content: Callable[[Stream], Value]) -> Expr:
        """What enters less what leaves, given how much a mole of each stream holds."""
        entering = [times(each.flow, content(each)) for each in self._entering]
        leaving = [-times(each.flow, content(each)) for each in self._leaving]
        return total(each for each in entering + leaving if not is_number(each, 0))


class Network:
    """All streams of a column."""

    def __init__(self, streams: Iterable[Stream]) -> None:
        self._external: list[Stream] = []
        self._below: dict[int, list[Stream]] = defaultdict(list)
        for stream in streams:
            if stream.source is None or stream.target is None:
                self._external.append(stream)
            else:
                self._below[min(stream.source, stream.target)].append(stream)

    def around(self, first: int, last: int) -> Boundary:
        return Boundary(first, last, [*self._below[first - 1], *self._below[last], *self._external])


def balanced_units(layout: Layout, stage: int, balances: str) -> tuple[int, int]:
    """The first and last unit of a stage's balances.

    A total condenser or reboiler changes no composition, so it joins its stage. An envelope runs
    to the stage's own end of the column, so that a trace is no difference of large flows.
    """
    first = layout.top if stage == 1 else stage
    last = layout.bottom if stage == layout.stages else stage
    if balances == "stage":
        return first, last
    middle = max(feed.stage for feed in layout.feeds)
    return (layout.top if stage <= middle else first, layout.bottom if stage >= middle else last)
