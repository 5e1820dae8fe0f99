"""Molar enthalpies. The units are those of the coefficients, and T is in kelvin."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb
from typing import Protocol

from hpcnle.models.algebra import Expr, Value, Vector, dot, polynomial
from hpcnle.models.checks import check_lengths


class PureEnthalpy(Protocol):
    """One phase of a pure component."""

    def enthalpy(self, T: Value) -> Expr:
        """The enthalpy at T."""


@dataclass(frozen=True, eq=False)
class HeatCapacity:
    """cp = c0 + c1 T + c2 T² + ..., for a phase whose enthalpy is h_ref at T_ref."""

    coefficients: Sequence[float]
    h_ref: float = 0.0
    T_ref: float = 298.15

    def enthalpy(self, T: Value) -> Expr:
        """h_ref plus the integral of cp from T_ref to T."""
        return polynomial(self._series, T - self.T_ref)

    @cached_property
    def _series(self) -> list[float]:
        """The enthalpy in powers of T - T_ref.

        In powers of T the terms are large and cancel, which intervals cannot see.
        """
        c, T_ref = [Fraction(each) for each in self.coefficients], Fraction(self.T_ref)
        shifted = (
            sum(c[n] * comb(n, k) * T_ref ** (n - k) for n in range(k, len(c)))
            for k in range(len(c))
        )
        return [self.h_ref, *(float(each / (k + 1)) for k, each in enumerate(shifted))]


@dataclass(frozen=True, eq=False)
class Shomate:
    """h = A t + B t²/2 + C t³/3 + D t⁴/4 - E/t + F, with t = T / 1000."""

    A: float
    B: float
    C: float
    D: float
    E: float
    F: float

    def enthalpy(self, T: Value) -> Expr:
        """The enthalpy at T."""
        t = T / 1000
        return polynomial([self.F, self.A, self.B / 2, self.C / 3, self.D / 4], t) - self.E / t


@dataclass(frozen=True, eq=False)
class Watson:
    """A vapour: the liquid's enthalpy plus a heat of vaporisation A (1 - T / T_crit)^B."""

    liquid: PureEnthalpy
    A: Value
    B: Value
    T_crit: Value

    def enthalpy(self, T: Value) -> Expr:
        """The vapour's enthalpy at T, which must not be above T_crit."""
        return self.liquid.enthalpy(T) + self.A * (1 - T / self.T_crit) ** self.B


@dataclass(frozen=True, eq=False)
class IdealEnthalpy:
    """Both phases of a mixture with no heat of mixing."""

    liquids: Sequence[PureEnthalpy]
    vapors: Sequence[PureEnthalpy]

    def __post_init__(self) -> None:
        check_lengths(len(self.liquids), vapors=self.vapors)

    def liquid(self, x: Vector, T: Value) -> Expr:
        """The enthalpy of a liquid with the fractions x."""
        check_lengths(len(self.liquids), x=x)
        return dot(x, [each.enthalpy(T) for each in self.liquids])

    def vapor(self, y: Vector, T: Value) -> Expr:
        """The enthalpy of a vapour with the fractions y."""
        check_lengths(len(self.vapors), y=y)
        return dot(y, [each.enthalpy(T) for each in self.vapors])
