"""Ethanol (1) and water (2) in the condenser of Bublitz (2023), appendix B.6. Units are SI."""

from collections.abc import Callable
from dataclasses import dataclass

from hpcnle.models.algebra import Expr, Value, polynomial
from hpcnle.models.thermo import ExtendedAntoine, HeatCapacity


@dataclass(frozen=True, eq=False)
class Fluid:
    gas: HeatCapacity
    vapor_pressure: ExtendedAntoine
    T_crit: float
    vaporization: tuple[float, float, float, float]  # DIPPR's equation 106
    density: Callable[[Expr], Expr]  # of the liquid, mol/m³

    def liquid_enthalpy(self, T: Expr, p: Value) -> Expr:
        scale, *exponent = self.vaporization
        reduced = T / self.T_crit
        latent_heat = scale * (1 - reduced) ** polynomial(exponent, reduced)
        compression = (p - self.vapor_pressure.pressure(T)) / self.density(T)
        return self.gas.enthalpy(T) - latent_heat + compression


ETHANOL = Fluid(
    HeatCapacity([9.008, 0.2139, -8.3846e-5, 1.3723e-9], h_ref=-234950),
    ExtendedAntoine(73.304, -7122.3, -7.1424, 2.8853e-6, 2),
    T_crit=514,
    vaporization=(65831, 1.1905, -1.7666, 1.0012),
    density=lambda T: 1628.8 / 0.27469 ** (1 + (1 - T / 514) ** 0.23178),
)
WATER = Fluid(
    HeatCapacity([32.22, 0.0019225, 1.0548e-5, -3.594e-9], h_ref=-241818),
    ExtendedAntoine(73.649, -7258.2, -7.3037, 4.1653e-6, 2),
    T_crit=647.096,
    vaporization=(56600, 0.61204, -0.6257, 0.3988),
    density=lambda T: polynomial([-13851, 640.38, -1.9124, 0.0018211], T),
)
FLUIDS = (ETHANOL, WATER)
