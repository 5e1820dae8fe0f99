"""Cubic equations of state: p = RT / (v - b) - a / ((v + d1 b) (v + d2 b))."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from hpcnle import log, sqrt, total
from hpcnle.models.algebra import Expr, Matrix, Value, Vector, dot, plus, polynomial, times
from hpcnle.models.checks import check_lengths, check_positive, check_square, check_symmetric


@dataclass(frozen=True, eq=False)
class CubicEquation:
    """The units are those of R and p_crit. k holds the symmetric interaction parameters."""

    T_crit: Vector
    p_crit: Vector
    omega: Vector
    k: Matrix | None = None
    R: float = 8.314462618

    OMEGA_A: ClassVar[float]
    OMEGA_B: ClassVar[float]
    SLOPE: ClassVar[Vector]  # of sqrt(alpha), as a polynomial in omega
    D1: ClassVar[float]
    D2: ClassVar[float]
    CRITICAL_PACKING: ClassVar[float]  # b / v at a pure component's critical point

    def __post_init__(self) -> None:
        check_lengths(self.components, p_crit=self.p_crit, omega=self.omega)
        check_positive(T_crit=self.T_crit, p_crit=self.p_crit)
        if self.k is not None:
            check_square(self.components, k=self.k)
            check_symmetric("k", self.k)

    @property
    def components(self) -> int:
        return len(self.T_crit)

    @cached_property
    def b(self) -> list[Value]:
        """Each component's covolume."""
        critical = zip(self.T_crit, self.p_crit, strict=True)
        return [self.OMEGA_B * self.R * T / p for T, p in critical]

    @cached_property
    def sqrt_a_terms(self) -> list[tuple[Value, Value]]:
        """Each component's (c, s) in sqrt(a) = c - s sqrt(T).

        This holds while it is positive, which is up to several times the critical temperature.
        """
        terms: list[tuple[Value, Value]] = []
        for T, p, omega in zip(self.T_crit, self.p_crit, self.omega, strict=True):
            critical, slope = sqrt(self.OMEGA_A / p) * self.R * T, polynomial(self.SLOPE, omega)
            terms.append((critical * (1 + slope), critical * slope / sqrt(T)))
        return terms

    def sqrt_a(self, T: Value) -> list[Expr]:
        """The square root of each component's attraction parameter."""
        root = sqrt(T)
        return [constant - slope * root for constant, slope in self.sqrt_a_terms]

    def couple(self, weights: Vector) -> list[Expr]:
        """Σ_j (1 - k_ij) weights_j for each component i."""
        check_lengths(self.components, x=weights)
        if self.k is None:
            return [total(weights)] * self.components
        return [dot((1 - each for each in row), weights) for row in self.k]

    def attraction(self, x: Vector, T: Value) -> tuple[Expr, list[Expr], Expr]:
        """The mixture's a, each Σ_j x_j a_ij, and da/dT."""
        check_lengths(self.components, x=x)
        roots = self.sqrt_a(T)
        weights = list(map(times, x, roots))
        coupled = self.couple(weights)
        slopes = [times(x_i, slope) for x_i, (_, slope) in zip(x, self.sqrt_a_terms, strict=True)]
        partial = [root * each for root, each in zip(roots, coupled, strict=True)]
        if self.k is None:
            return coupled[0] ** 2, partial, -coupled[0] * total(slopes) / sqrt(T)
        return dot(weights, coupled), partial, -dot(slopes, coupled) / sqrt(T)

    def liquid(self, x: Vector, T: Value, p: Value, packing: Expr) -> "CubicPhase":
        """The phase at the packing fraction b / v, the best unknown for a liquid."""
        b = dot(self.b, x)
        B = b * (p / (self.R * T))
        state = (packing, B / packing, B * (1 / packing - 1))
        return CubicPhase(self, T, *self.attraction(x, T), b, B, *state)

    def vapor(self, y: Vector, T: Value, p: Value, Z: Expr) -> "CubicPhase":
        """The phase at the compressibility factor Z, the best unknown for a vapour."""
        b = dot(self.b, y)
        B = b * (p / (self.R * T))
        return CubicPhase(self, T, *self.attraction(y, T), b, B, B / Z, Z, Z - B)


class SRK(CubicEquation):
    """Soave (1972)."""

    OMEGA_A, OMEGA_B = 0.42748, 0.08664
    SLOPE = (0.48, 1.574, -0.176)
    D1, D2 = 1, 0
    CRITICAL_PACKING = 0.25992


class PengRobinson(CubicEquation):
    """Peng and Robinson (1976)."""

    OMEGA_A, OMEGA_B = 0.45724, 0.07780
    SLOPE = (0.37464, 1.54226, -0.26992)
    D1, D2 = 1 + 2**0.5, 1 - 2**0.5
    CRITICAL_PACKING = 0.25308


@dataclass(frozen=True, eq=False)
class CubicPhase:
    """One phase. Its properties count where the two residuals, which vanish together, are 0."""

    eos: CubicEquation
    T: Value
    a: Expr
    partial_a: list[Expr]
    dadT: Expr
    b: Expr
    B: Expr  # b p / RT
    packing: Expr  # b / v
    Z: Expr
    free_Z: Expr  # Z - B

    @property
    def liquid_residual(self) -> Expr:
        """The equation of state solved for the packing. Iterating it leads to the liquid."""
        volume = 1 / self.packing
        spacing = times(plus(volume, self.eos.D1), plus(volume, self.eos.D2))
        return 1 - 1 / total([1, self.B, self._energy / spacing]) - self.packing

    @property
    def vapor_residual(self) -> Expr:
        """The equation of state solved for Z. Iterating it leads to the vapour."""
        attraction = self._energy * (self.packing / self._crowding)
        return total([1 / (1 - self.packing), -attraction, -self.Z])

    @property
    def stiffness(self) -> Expr:
        """The slope of b p / RT in the packing: negative at the cubic's middle root."""
        packing, spread = self.packing, self.eos.D1 + self.eos.D2
        attraction = packing * (2 + spread * packing) / self._crowding**2
        return 1 / (1 - packing) ** 2 - self._energy * attraction

    @property
    def log_fugacity_coefficients(self) -> list[Expr]:
        """ln φ of each component."""
        by_size = (self.Z - 1 + self._energy * self._integral) / self.b
        by_attraction = 2 * self._integral / self._bRT
        log_free = log(self.free_Z)
        return [
            total([b_i * by_size, -partial * by_attraction, -log_free])
            for b_i, partial in zip(self.eos.b, self.partial_a, strict=True)
        ]

    @property
    def residual_enthalpy(self) -> Expr:
        """The molar enthalpy less that of the ideal gas."""
        cohesion = (self.T * self.dadT - self.a) / self.b * self._integral
        return self.eos.R * self.T * (self.Z - 1) + cohesion

    @cached_property
    def _bRT(self) -> Expr:
        return self.b * (self.eos.R * self.T)

    @cached_property
    def _energy(self) -> Expr:
        return self.a / self._bRT

    @cached_property
    def _factors(self) -> list[Value]:
        return [plus(1, times(d, self.packing)) for d in (self.eos.D1, self.eos.D2)]

    @cached_property
    def _crowding(self) -> Value:
        return times(*self._factors)

    @cached_property
    def _integral(self) -> Expr:
        """Of 1 / `_crowding`, from the packing 0."""
        first, second = self._factors
        return (log(first) - log(second)) / (self.eos.D1 - self.eos.D2)
