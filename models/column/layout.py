"""What is connected to a column, and where."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from hpcnle import InputError
from hpcnle.models.algebra import Value, Vector, plus, times
from hpcnle.models.checks import check_choice, check_lengths, checked_count

MAX_STAGES = 2000


@dataclass(frozen=True, eq=False)
class Feed:
    """A molar flow into a stage, saturated unless its molar `enthalpy` is given."""

    stage: int
    flow: Value
    fractions: Vector
    vapor_fraction: Value = 0
    enthalpy: Value | None = None


@dataclass(frozen=True, eq=False)
class Draw:
    """A molar flow out of a stage's "liquid" or "vapor"."""

    stage: int
    flow: Value
    phase: str = "liquid"


@dataclass(frozen=True, eq=False)
class Layout:
    """Stages count from 1 at the top. A total condenser is unit 0, a total reboiler stages + 1."""

    stages: int
    feeds: Sequence[Feed]
    draws: Sequence[Draw]
    condenser: str
    reboiler: str

    def check(self, components: int) -> None:
        check_choice("condenser", self.condenser, ("total", "partial"))
        check_choice("reboiler", self.reboiler, ("partial", "total"))
        checked_count("stages", self.stages, 1, MAX_STAGES)
        if self.top == self.bottom:
            raise InputError("a partial condenser and a partial reboiler need two stages")
        for name, given, kind in (("feeds", self.feeds, Feed), ("draws", self.draws, Draw)):
            if not isinstance(given, Sequence) or not all(isinstance(x, kind) for x in given):
                raise InputError(f"'{name}' must be a list of {kind.__name__}")
        if not self.feeds:
            raise InputError("a column needs a feed")
        for feed in self.feeds:
            checked_count("feed stage", feed.stage, 1, self.stages)
            check_lengths(components, fractions=feed.fractions)
            check_flow("feed", feed.flow)
            _check_fractions(feed.fractions)
        for draw in self.draws:
            checked_count("draw stage", draw.stage, 1, self.stages)
            check_choice("phase", draw.phase, ("liquid", "vapor"))
            check_flow("draw", draw.flow)

    @property
    def top(self) -> int:
        """The unit that is cooled."""
        return 0 if self.condenser == "total" else 1

    @property
    def bottom(self) -> int:
        """The unit that is heated."""
        return self.stages + 1 if self.reboiler == "total" else self.stages

    def net_feed(self, first: int, last: int) -> Value:
        """Feeds less draws, on these units."""
        fed = [feed.flow for feed in self.feeds if first <= feed.stage <= last]
        return plus(*fed, *(-draw.flow for draw in self.draws if first <= draw.stage <= last))

    def net_vapor(self, first: int, last: int) -> Value:
        """The vapour among `net_feed`."""
        feeds = [feed for feed in self.feeds if first <= feed.stage <= last]
        draws = [draw for draw in self.draws if first <= draw.stage <= last]
        return plus(
            *(times(feed.vapor_fraction, feed.flow) for feed in feeds),
            *(-draw.flow for draw in draws if draw.phase == "vapor"),
        )


def check_flow(name: str, flow: Value) -> None:
    if isinstance(flow, Real) and flow < 0:
        raise InputError(f"the {name} must not be negative, but it is {flow:g}")


def _check_fractions(fractions: Vector) -> None:
    numbers = [float(each) for each in fractions if isinstance(each, Real)]
    is_off = len(numbers) == len(fractions) and abs(sum(numbers) - 1) > 1e-6
    if is_off or any(each < 0 for each in numbers):
        raise InputError(f"a feed's fractions must not be negative and must sum to 1: {numbers}")
