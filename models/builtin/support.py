"""What the built-in models share: naming their variables as the sources do, and checking sizes."""

from collections.abc import Iterable, Mapping

from hpcnle import Model, total
from hpcnle.models.algebra import Expr, Value
from hpcnle.models.checks import check_choice, checked_count

R = 8.314  # gas constant as Bublitz (2023) rounds it, J/(mol K)
WIDE = 1e9  # her bound for a variable of which nothing is known


def numbered(m: Model, pattern: str, count: int, lower: float, upper: float) -> list[Expr]:
    """Variables named by a pattern such as "x_{}", with the numbers 1 to count."""
    return [m.variable(pattern.format(i + 1), lower, upper) for i in range(count)]


def named(m: Model, names: str, lower: float, upper: float) -> list[Expr]:
    """Variables with the same bounds, from names between spaces."""
    return [m.variable(name, lower, upper) for name in names.split()]


def equations(m: Model, name: str, left: Iterable[Expr], right: Iterable[Expr | float]) -> None:
    """left[i] == right[i] for each component, named "name 1", "name 2" and so on."""
    for i, (a, b) in enumerate(zip(left, right, strict=True), 1):
        m.equation(a == b, name=f"{name} {i}")


def feed_position(name: str, given: int | str, count: int, automatic: int) -> int:
    """The stage of a feed, among `count`: a number, or "auto"."""
    return max(automatic, 1) if given == "auto" else checked_count(name, given, 1, count)


def composition(m: Model, prefix: str, fractions: Mapping[str, float]) -> list[Value]:
    """Fractions as parameters. The last is the rest, so that they sum to 1 whatever is set."""
    given = [m.parameter(prefix + name, fractions[name]) for name in list(fractions)[:-1]]
    rest = 1 - total(given)
    for name, fraction in zip(fractions, [*given, rest], strict=True):
        m.inequality(fraction >= 0, name=f"the fraction {prefix}{name} is not negative")
    return [*given, rest]


def wants_stationarity(form: str) -> bool:
    """Whether a model with an objective also gets the equations of its stationary points."""
    check_choice("form", form, ("stationary", "objective"))
    return form == "stationary"


def measured(m: Model, name: str, value: float, sigma: float) -> Expr:
    """The true value behind a measurement, within three standard deviations of it."""
    return m.variable(name, round(value - 3 * sigma, 10), round(value + 3 * sigma, 10))
