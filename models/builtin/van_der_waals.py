"""Molar volumes of boiling n-octane, from the van der Waals equation.

Bublitz (2023), appendix B.1, with data from Rao (1997). T and P_crit are the unrounded values of
her test case. The bound dPdv <= 0 removes the unstable root between the liquid and the vapour.
"""

from hpcnle import Model
from hpcnle.models.builtin.support import WIDE, R

P_CRIT = 1.9987e7  # Pa; it only scales the slope
V_CRIT = 7.11e-4  # m³/mol


def build() -> Model:
    m = Model("van_der_waals")
    P = m.parameter("P", 215000)  # Pa
    T = m.parameter("T", 427.85)  # K
    a = m.parameter("a", 3.789)  # Pa m⁶/mol²
    b = m.parameter("b", 2.37e-4)  # m³/mol

    v = m.variable("v", -WIDE, WIDE)  # m³/mol
    dPdv = m.variable("dPdv", -WIDE, 0)  # slope of the isotherm over P_crit, mol/m³
    v_ph = m.variable("v_ph", -WIDE, WIDE)  # negative for a liquid, positive for a vapour

    m.equation(P == R * T / (v - b) - a / v**2, name="equation of state")
    m.equation(dPdv == (2 * a / v**3 - R * T / (v - b) ** 2) / P_CRIT, name="slope")
    m.equation(v_ph == v - V_CRIT, name="phase")
    return m
