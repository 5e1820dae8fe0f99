"""An isothermal flash of ethanol (1) and water (2), with its hold-ups and the drum's geometry.

Bublitz (2023), section 4.3 and appendix B.3. Nothing is assumed of any variable, so there is a
second root with negative flows. Pressures are in bar, and all else is SI.
"""

from hpcnle import Model, pi, total
from hpcnle.models.algebra import dot
from hpcnle.models.builtin.ethanol_water import VOLUMES, add_wilson
from hpcnle.models.builtin.support import WIDE, R, equations, named, numbered
from hpcnle.models.thermo import Antoine, Shomate

BAR = 1e5  # Pa

# Table B.22. Its enthalpies mix J and kJ; they are kept, as they give the published roots.
# E has the opposite sign there, and F includes the table's Δh.
VAPOR_PRESSURES = (
    Antoine.decimal(5.24677, 1598.673, -46.424),
    Antoine.decimal(5.0768, 1659.793, -45.854),
)
LIQUIDS = (
    Shomate(102538, -138.44, -0.03469, 20.4367, 0, -276000),
    Shomate(-203.606, 1523.29, -3196.413, 2474.455, -3.855326, -256.5478 - 285830),
)
VAPORS = (
    Shomate(5385.58, 236.1088, 0.1237, 2.3e-5, -3.7e-5, -234000),
    Shomate(30.092, 6.832514, 6.793435, -2.53448, -0.082139, -250.881 - 276000),
)


def build() -> Model:
    m = Model("flash")
    T = m.parameter("T", 353.15)  # K
    dp = m.parameter("dp", 0.25)  # pressure drop at the inlet, bar
    F_F = m.parameter("F_F", 80)  # feed, mol/s
    x_F_1 = m.parameter("x_F_1", 0.15)
    T_F = m.parameter("T_F", 353.15)  # K
    p_F = m.parameter("p_F", 1)  # bar
    D = m.parameter("D", 0.16)  # diameter, m
    H = m.parameter("H", 0.5)  # height, m
    H_L = m.parameter("H_L", 0.25)  # liquid level, m

    anything = (-WIDE, WIDE)
    x = numbered(m, "x_{}", 2, *anything)
    y = numbered(m, "y_{}", 2, *anything)
    x_F = [x_F_1, m.variable("x_F_2", *anything)]
    K = numbered(m, "K_{}", 2, *anything)
    gamma = numbered(m, "gamma_{}", 2, *anything)
    alpha = numbered(m, "alpha_{}", 2, *anything)
    p, F_L, F_V, Q = named(m, "p F_L F_V Q", *anything)  # bar; mol/s; W
    h_F, h_L, h_V = named(m, "h_F h_L h_V", *anything)  # J/mol
    HU_L, HU_V, *HU = named(m, "HU_L HU_V HU_1 HU_2", *anything)  # hold-ups, mol
    U, V_L, V_V, V_total, A, r_DH = named(m, "U V_L V_V V_total A r_DH", *anything)

    for i in range(2):
        m.equation(F_F * x_F[i] == F_V * y[i] + F_L * x[i], name=f"balance {i + 1}")
        m.equation(y[i] == K[i] * x[i], name=f"equilibrium {i + 1}")
        m.equation(K[i] == gamma[i] * VAPOR_PRESSURES[i].pressure(T) / p, name=f"K value {i + 1}")
    for phase, fractions in (("feed", x_F), ("liquid", x), ("vapour", y)):
        m.equation(total(fractions) == 1, name=f"{phase} summation")
    m.equation(F_F * h_F + Q == F_V * h_V + F_L * h_L, name="energy balance")
    m.equation(p == p_F - dp, name="pressure")
    add_wilson(m, "liquid", x, T, gamma, alpha)

    m.equation(h_F == dot(x_F, [each.enthalpy(T_F) for each in LIQUIDS]), name="feed enthalpy")
    m.equation(h_L == dot(x, [each.enthalpy(T) for each in LIQUIDS]), name="liquid enthalpy")
    m.equation(h_V == dot(y, [each.enthalpy(T) for each in VAPORS]), name="vapour enthalpy")

    v_L = dot(x, VOLUMES)
    m.equation(V_V == HU_V * R * T / (p * BAR), name="vapour volume")
    m.equation(V_L == HU_L * v_L, name="liquid volume")
    equations(m, "hold-up", HU, [x[i] * HU_L + y[i] * HU_V for i in range(2)])
    m.equation(U == HU_L * (h_L - p * BAR * v_L) + HU_V * (h_V - R * T), name="internal energy")
    m.equation(V_total == V_L + V_V, name="phase volumes")
    m.equation(H_L == 4 * V_L / (pi * D**2), name="level")
    m.equation(r_DH == D / H, name="shape")
    m.equation(A == pi / 4 * D**2, name="cross-section")
    m.equation(V_total == A * H, name="drum volume")
    return m
