"""A flash drum in which acetic acid (1) + methanol (2) = methyl acetate (3) + water (4).

Bublitz (2023), appendix B.4, with the bounds of table C.5; the kinetics are from Song et al.
(1998). Her published root needs two corrections of the print: T is 353.15 K, and the hold-up
multiplies the rate in the balances. Units are SI.
"""

from hpcnle import Model, exp, log, total
from hpcnle.models.algebra import dot
from hpcnle.models.builtin.support import WIDE, R, equations, named, numbered
from hpcnle.models.thermo import Antoine, HeatCapacity, Wilson
from hpcnle.models.thermo.activity import wilson_log_gamma

# Table B.30.
STOICHIOMETRY = (-1, -1, 1, 1)
WILSON_ENERGIES = (  # J/mol
    (0, 2535.2019, 1123.1444, 237.5248),
    (-547.5248, 0, 813.1843, 107.3832),
    (-696.5031, -31.1932, 0, 645.7225),
    (658.0266, 469.5509, 1918.232, 0),
)
LIQUID = Wilson.from_volumes(
    (57.54, 44.44, 79.84, 18.07),  # cm³/mol
    [[energy / R for energy in row] for row in WILSON_ENERGIES],
)
VAPOR_PRESSURES = (  # Pa
    Antoine(22.1001, 3654.62, -45.392),
    Antoine(23.4999, 3643.3136, -33.434),
    Antoine(21.152, 2662.78, -53.46),
    Antoine(23.2256, 3835.18, -45.343),
)
LIQUIDS = (  # J/(mol K), J/mol
    HeatCapacity([123], h_ref=483520),
    HeatCapacity([80], h_ref=238400),
    HeatCapacity([140], h_ref=445890),
    HeatCapacity([75.6], h_ref=285830),
)
T_BOILING = (391.2, 337.8, 330, 373.15)  # K
CP_VAPOR = (50, 45, 86, 35)  # J/(mol K)
# J/mol. The first three are far too large, but they change only the vapour's enthalpy and Q.
H_VAPORIZATION = (875160, 725700, 1583000, 40650)


def build() -> Model:
    m = Model("reactive_flash")
    T = m.parameter("T", 353.15)  # K
    p = m.parameter("p", 100000)  # Pa
    HU = m.parameter("HU", 10)  # liquid hold-up, mol
    N_F = m.parameter("N_F", 1)  # feed, mol/s
    T_F = m.parameter("T_F", 323.15)  # K
    x_F = [m.parameter(f"x_F_{i}", share) for i, share in enumerate((0.5, 0.5, 0, 0), 1)]

    x = numbered(m, "x_{}", 4, 0, 1)
    y = numbered(m, "y_{}", 4, 0, 1)
    gamma = numbered(m, "gamma_{}", 4, 0, WIDE)
    N_L, N_V, Q = named(m, "N_L N_V Q", 0, WIDE)  # mol/s; W
    r, k_f, K_eq = named(m, "r k_f K_eq", 0, WIDE)  # rate and its constant, 1/s
    h_F, h_L, h_V = named(m, "h_F h_L h_V", 0, WIDE)  # J/mol
    pure_F = numbered(m, "h_F_{}", 4, 0, WIDE)
    pure_L = numbered(m, "h_L_{}", 4, 0, WIDE)
    pure_V = numbered(m, "h_V_{}", 4, 0, WIDE)
    p_LV = numbered(m, "p_LV_{}", 4, -WIDE, WIDE)  # Pa
    L = [numbered(m, f"L_{i + 1}_{{}}", 4, -WIDE, WIDE) for i in range(4)]  # Wilson's Λ

    for i, nu in enumerate(STOICHIOMETRY):
        m.equation(N_F * x_F[i] + HU * nu * r == N_L * x[i] + N_V * y[i], name=f"balance {i + 1}")
    m.equation(total(x) == 1, name="liquid summation")
    m.equation(total(y) == 1, name="vapour summation")
    m.equation(N_F * h_F + Q == N_L * h_L + N_V * h_V, name="energy balance")

    a = [gamma[i] * x[i] for i in range(4)]  # activities
    m.equation(K_eq == 2.32 * exp(782.98 / T), name="equilibrium constant")
    m.equation(k_f == 9.732e8 / 3600 * exp(-6287.7 / T), name="rate constant")
    m.equation(r == k_f * (a[0] * a[1] - a[2] * a[3] / K_eq), name="rate")

    m.equation(h_F == dot(x_F, pure_F), name="feed enthalpy")
    m.equation(h_L == dot(x, pure_L), name="liquid enthalpy")
    m.equation(h_V == dot(y, pure_V), name="vapour enthalpy")
    equations(m, "feed enthalpy", pure_F, [liquid.enthalpy(T_F) for liquid in LIQUIDS])
    equations(m, "liquid enthalpy", pure_L, [liquid.enthalpy(T) for liquid in LIQUIDS])
    for i, T_LV in enumerate(T_BOILING):
        saturated = LIQUIDS[i].enthalpy(T_LV) + H_VAPORIZATION[i]
        m.equation(
            pure_V[i] == saturated + CP_VAPOR[i] * (T - T_LV), name=f"vapour enthalpy {i + 1}"
        )

    for i in range(4):
        m.equation(y[i] * p == a[i] * p_LV[i], name=f"equilibrium {i + 1}")
    equations(m, "activity coefficient", map(log, gamma), wilson_log_gamma(x, L))
    for i, row in enumerate(LIQUID.interactions(T)):
        equations(m, f"Wilson parameter {i + 1}", L[i], row)
    equations(m, "vapour pressure", p_LV, [each.pressure(T) for each in VAPOR_PRESSURES])
    return m
