"""A partial condenser for toluene (1), biphenyl (2), benzene (3), hydrogen (4) and methane (5).

Bublitz (2023), appendix B.5, with her unknowns and the bounds of table C.5. Both phases take Z from
Cardano's formula for SRK, so the box also holds the root with the phases exchanged, and a line of
roots with x = y. Z_L <= 0.5 <= Z_V removes those. Pressure is in bar, energy in MJ, all else SI.
"""

from hpcnle import Model, log, sqrt, total
from hpcnle.models.algebra import Expr, dot
from hpcnle.models.builtin.aromatics import COMPONENTS, srk
from hpcnle.models.builtin.support import WIDE, R, equations, named, numbered
from hpcnle.models.thermo.cubic import CubicPhase

BAR, MJ = 1e5, 1e6
FEED = (0.0042649948, 0.001113764794, 0.079187738812, 0.36066689299, 0.5547666052)
EOS = srk(
    list(COMPONENTS.values()),
    k=[
        [0, 0, 0, 0.39, 0.0978],
        [0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0.08],
        [0.39, 0, 0, 0, -0.0133],
        [0.0978, 0, 0.08, -0.0133, 0],
    ],
)


def build() -> Model:
    m = Model("partial_condenser")
    T = m.parameter("T", 298.15)
    p = m.parameter("p", 35)
    F_F = m.parameter("F_F", 75)
    h_F = m.parameter("h_F", -0.00257)
    y_F = [m.parameter(f"y_F_{i}", share) for i, share in enumerate(FEED, 1)]

    x = numbered(m, "x_{}", 5, 0, 1)
    y = numbered(m, "y_{}", 5, 0, 1)
    K = numbered(m, "K_{}", 5, 0, WIDE)
    F_L, F_V = named(m, "F_L F_V", 0, WIDE)
    Q = m.variable("Q", -100, 100)
    named(m, "Z_L Z_V", 0, 1)
    named(m, "a_L a_V b_L b_V", 0, 10)
    named(m, "aux_L aux_V", 1e-6, WIDE)  # Z - B
    named(m, "aux1_L aux2_L aux1_V aux2_V", -1, 10)  # Cardano's cube roots
    named(m, "dadT_L dadT_V h_ig_L h_ig_V", -1, 10)

    in_liquid, h_L = _add_phase(m, "L", x, T, p * BAR)
    in_vapor, h_V = _add_phase(m, "V", y, T, p * BAR)
    for i in range(5):
        m.equation(F_F * y_F[i] == F_L * x[i] + F_V * y[i], name=f"balance {i + 1}")
        m.equation(log(y[i] / x[i]) == in_liquid[i] - in_vapor[i], name=f"equilibrium {i + 1}")
    equations(m, "K value", y, [K_i * x_i for K_i, x_i in zip(K, x, strict=True)])
    m.equation(total(x) == 1, name="liquid summation")
    m.equation(total(y) == 1, name="vapour summation")
    m.equation(F_F * h_F + Q == F_L * h_L + F_V * h_V, name="energy balance")
    for name, flow in (("liquid", F_L), ("vapour", F_V)):
        m.inequality(flow <= F_F, name=f"{name} is no more than the feed")
    return m


def _add_phase(m: Model, tag: str, x: list[Expr], T: Expr, p: Expr) -> tuple[list[Expr], Expr]:
    """Adds a phase's equation of state, and returns its ln φ and its enthalpy."""
    names = ("Z", "a", "b", "aux", "aux1", "aux2", "dadT", "h_ig")
    Z, a, b, free_Z, first, second, dadT, h_ideal = (m[f"{name}_{tag}"] for name in names)
    place = "liquid" if tag == "L" else "vapour"
    mixed_a, _, mixed_dadT = EOS.attraction(x, T)
    ideal = [each.h_formation + each.ideal_gas.enthalpy(T) for each in COMPONENTS.values()]
    m.equation(a == mixed_a, name=f"{place} attraction")
    m.equation(dadT == mixed_dadT, name=f"{place} attraction's slope")
    m.equation(b == dot(EOS.b, x), name=f"{place} covolume")
    m.equation(h_ideal == dot(x, ideal) / MJ, name=f"{place} ideal-gas enthalpy")

    A, B = a * (p / (R * T) ** 2), b * (p / (R * T))
    linear = A - (B + 0.5) ** 2 + 0.25  # the cubic is Z³ - Z² + linear Z - A B
    half_q = (linear / 3 - A * B - 2 / 27) / 2
    root = sqrt(half_q**2 + (linear - 1 / 3) ** 3 / 27)
    m.equation(first**3 == root - half_q, name=f"{place} first cube root")
    m.equation(second**3 == -root - half_q, name=f"{place} second cube root")
    m.equation(Z == first + second + 1 / 3, name=f"{place} compressibility")
    m.equation(free_Z == Z - B, name=f"{place} free volume")

    # Her fugacities ignore k_ij, though the mixing rule has it. The published root needs that.
    partial_a = [each * sqrt(a) for each in EOS.sqrt_a(T)]
    phase = CubicPhase(EOS, T, a, partial_a, dadT, b, B, B / Z, Z, free_Z)
    return phase.log_fugacity_coefficients, h_ideal + phase.residual_enthalpy / MJ
