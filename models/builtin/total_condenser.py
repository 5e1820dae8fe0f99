"""A shell-and-tube condenser for ethanol (1) and water (2), cooled by water in the tubes.

Bublitz (2023), section 4.4 and appendix B.6, with her unknowns and the bounds of table C.5. The hot
side (h) passes a superheated zone (sh), a two-phase zone (ph2) and a subcooled zone (sc), and the
coolant (c) runs against it. Units are SI.
"""

from hpcnle import Model, exp, log, pi, sin, sqrt, total
from hpcnle.models.algebra import Expr, Vector, dot
from hpcnle.models.builtin.condenser_fluids import FLUIDS, WATER
from hpcnle.models.builtin.ethanol_water import add_wilson
from hpcnle.models.builtin.support import WIDE, R, composition, equations, named

PARAMETERS = {
    "F_h_in": 0.34,  # vapour feed
    "T_h_in": 353.15,
    "p_h": 70000,
    "F_c_in": 5.2,  # coolant
    "T_c_in": 298.15,
    "p_c": 100000,
    "k_sh": 50,  # heat transfer coefficients
    "k_ph2": 50,
    "k_sc": 50,
    "L": 2,  # length
    "H_L": 0.05,  # liquid level
}
# The count of tubes below a height is fitted to this bundle, so its size is no parameter.
D_SHELL, D_TUBE, TUBES = 0.298, 0.025, 66
TEMPERATURES = "T_dew T_bub T_h_out T_c_sc T_c_ph2 T_c_sh"  # T_c is the coolant leaving a zone


def build() -> Model:
    m = Model("total_condenser")
    for name, value in PARAMETERS.items():
        m.parameter(name, value)
    y_in = composition(m, "y_in_", {"1": 0.412, "2": 0.588})
    _declare_unknowns(m)

    hot: list[tuple[Expr, Vector]] = [(m["F_h_in"], y_in)]
    hot += [(m[flow], _pair(m, x)) for flow, x in (("F_dew", "y_dew"), ("F_bub", "x_bub"))]
    hot += [(m["F_h_out"], _pair(m, "x_out"))]
    for zone, (F_in, x_in), (F, x) in zip(("sh", "ph2", "sc"), hot, hot[1:], strict=False):
        equations(m, f"{zone} balance", [F * each for each in x], [F_in * each for each in x_in])
    for name in ("x_dew", "y_dew", "x_bub", "y_bub", "x_out"):
        m.equation(total(_pair(m, name)) == 1, name=f"summation of {name}")
    m.equation(m["h_h_in"] == dot(y_in, _vapors(m["T_h_in"])), name="feed enthalpy")
    outlet = dot(_pair(m, "x_out"), _liquids(m, m["T_h_out"]))
    m.equation(m["h_h_out"] == outlet, name="outlet enthalpy")

    _add_saturated_point(m, "dew")
    _add_saturated_point(m, "bub")
    _add_heat_transfer(m)
    _add_holdups(m)
    _add_geometry(m)
    return m


def _declare_unknowns(m: Model) -> None:
    for name, T in zip(TEMPERATURES.split(), named(m, TEMPERATURES, 273.15, 500), strict=True):
        m.inequality(T >= m["T_c_in"], name=f"{name} is not below the coolant's inlet")
        m.inequality(T <= m["T_h_in"], name=f"{name} is not above the feed")
    named(m, "av_sc av_ph2 av_sh", 0.01, 100)  # the coolant's rise in temperature
    named(m, _paired("x_dew y_dew x_bub y_bub x_out") + " x_c_sc x_c_ph2 x_c_sh", 0, 1)
    named(m, _paired("K_dew K_bub gamma_dew gamma_bub alpha_dew alpha_bub"), 0, WIDE)
    named(m, "F_dew F_bub F_h_out F_c_sc F_c_ph2 F_c_sh", 0, WIDE)
    named(m, "h_h_in h_V_dew h_L_dew h_V_bub h_L_bub h_h_out", -1e6, 0)
    named(m, "h_c_in h_c_sc h_c_ph2 h_c_sh", -1e6, 0)
    named(m, "U_sh U_ph2 U_sc", -WIDE, 0)
    named(m, "rho_ph2 rho_sc HU_sh HU_V_ph2 HU_L_ph2 HU_sc", 0, WIDE)
    named(m, _paired("HU_sh HU_ph2 HU_sc"), 0, WIDE)
    named(m, "A A_V A_sh A_ph2 A_sc A_aux A_aux_sh A_aux_sc H_sh H_sc", 0, WIDE)
    # A total volume is that of the hot fluid (h) and of the tubes (p).
    named(m, "V V_L_total V_V_total V_sh_total V_sc_total V_L_ph2_total V_V_ph2_total", 0, WIDE)
    named(m, "V_L V_V V_h_sh V_h_sc V_h_L_ph2 V_h_V_ph2", 0, WIDE)
    named(m, "V_p_sh V_p_sc V_p_L_ph2 V_p_V_ph2", 0, WIDE)
    named(m, "N_sh N_sc N_L_ph2", -WIDE, WIDE)  # tubes


def _add_saturated_point(m: Model, point: str) -> None:
    T = m[f"T_{point}"]
    x, y, K, gamma, alpha = (_pair(m, f"{n}_{point}") for n in ("x", "y", "K", "gamma", "alpha"))
    ideal = [fluid.vapor_pressure.pressure(T) / m["p_h"] for fluid in FLUIDS]
    equations(m, f"{point} equilibrium", y, [K[i] * x[i] for i in range(2)])
    equations(m, f"{point} K value", K, [gamma[i] * ideal[i] for i in range(2)])
    add_wilson(m, point, x, T, gamma, alpha)
    m.equation(m[f"h_V_{point}"] == dot(y, _vapors(T)), name=f"{point} vapour enthalpy")
    m.equation(m[f"h_L_{point}"] == dot(x, _liquids(m, T)), name=f"{point} liquid enthalpy")


def _add_heat_transfer(m: Model) -> None:
    """Follows the coolant through the zones."""
    hot_ends = [
        (m["T_h_out"], m["F_h_out"] * m["h_h_out"]),
        (m["T_bub"], m["F_bub"] * m["h_L_bub"]),
        (m["T_dew"], m["F_dew"] * m["h_V_dew"]),
        (m["T_h_in"], m["F_h_in"] * m["h_h_in"]),
    ]
    T_in, F_in, h_in = m["T_c_in"], m["F_c_in"], m["h_c_in"]
    water_in: Expr = F_in
    m.equation(h_in == WATER.liquid_enthalpy(T_in, m["p_c"]), name="coolant's inlet enthalpy")
    for i, zone in enumerate(("sc", "ph2", "sh")):
        (T_cold_end, H_out), (T_warm_end, H_in) = hot_ends[i : i + 2]
        T, F, x, h = (m[f"{name}_c_{zone}"] for name in "TFxh")
        m.equation(x == 1, name=f"{zone} coolant summation")
        m.equation(F * x == water_in, name=f"{zone} coolant balance")
        m.equation(h == x * WATER.liquid_enthalpy(T, m["p_c"]), name=f"{zone} coolant enthalpy")
        m.equation(m[f"av_{zone}"] == T - T_in, name=f"{zone} coolant's rise")
        heat = F * h - F_in * h_in
        warm, cold = T_warm_end - T, T_cold_end - T_in
        transfer = m[f"k_{zone}"] * m[f"A_{zone}"] * ((warm - cold) / log(warm / cold))
        m.equation(heat == H_in - H_out, name=f"{zone} energy balance")
        m.equation(heat == transfer, name=f"{zone} heat transfer")
        T_in, F_in, h_in, water_in = T, F, h, F * x


def _add_holdups(m: Model) -> None:
    p = m["p_h"]
    parts = (  # zone, hold-up, volume, fractions, temperature, enthalpy, the liquid's density
        ("sh", "HU_sh", "V_h_sh", "y_dew", "T_dew", "h_V_dew", None),
        ("ph2", "HU_V_ph2", "V_h_V_ph2", "y_bub", "T_bub", "h_V_bub", None),
        ("ph2", "HU_L_ph2", "V_h_L_ph2", "x_bub", "T_bub", "h_L_bub", "rho_ph2"),
        ("sc", "HU_sc", "V_h_sc", "x_out", "T_h_out", "h_h_out", "rho_sc"),
    )
    contents: dict[str, list[list[Expr]]] = {"sh": [], "ph2": [], "sc": []}
    for zone, holdup, volume, fractions, temperature, h, density in parts:
        HU, V, x, T = m[holdup], m[volume], _pair(m, fractions), m[temperature]
        if density is None:
            pv = R * T
            m.equation(V == HU * pv / p, name=f"{zone} vapour hold-up")
        else:
            pv = p / m[density]
            mixed = dot(x, [fluid.density(T) for fluid in FLUIDS])
            m.equation(m[density] == mixed, name=f"{zone} density")
            m.equation(HU == m[density] * V, name=f"{zone} liquid hold-up")
        # She adds p v to the enthalpy; the sign is kept, and affects only U.
        contents[zone].append([HU * x[0], HU * x[1], HU * (m[h] + pv)])
    for zone, phases in contents.items():
        *amounts, energy = map(total, zip(*phases, strict=True))
        equations(m, f"{zone} hold-up", _pair(m, f"HU_{zone}"), amounts)
        m.equation(m[f"U_{zone}"] == energy, name=f"{zone} internal energy")


def _add_geometry(m: Model) -> None:
    L = m["L"]
    tube_area, tube_volume = pi * D_TUBE * L, pi * D_TUBE**2 / 4 * L
    m.equation(m["A"] == TUBES * tube_area, name="area")
    m.equation(m["V"] == pi * D_SHELL**2 / 4 * L, name="volume")
    sums = (
        "A A_V A_sc",
        "A_V A_sh A_ph2",
        "V V_L_total V_V_total",
        "V_V V_h_sh V_h_V_ph2",
        "V_L V_h_sc V_h_L_ph2",
        "V_V_total V_sh_total V_V_ph2_total",
        "V_L_total V_sc_total V_L_ph2_total",
    )
    for whole, first, second in map(str.split, sums):
        m.equation(m[whole] == m[first] + m[second], name=f"parts of {whole}")

    counts: dict[str, Expr] = {zone: m[f"N_{zone}"] for zone in ("sh", "sc", "L_ph2")}
    counts["V_ph2"] = TUBES - total(counts.values())
    for zone, count in counts.items():
        tubes = m[f"V_p_{zone}"]
        m.equation(tubes == count * tube_volume, name=f"{zone} volume of tubes")
        m.equation(m[f"V_{zone}_total"] == m[f"V_h_{zone}"] + tubes, name=f"{zone} volume")
    for zone in ("sh", "sc"):
        m.equation(m[f"A_{zone}"] == counts[zone] * tube_area, name=f"{zone} area")
        _add_segment(m, zone, m[f"A_aux_{zone}"], counts[zone])
    _add_segment(m, "L", m["A_aux"], counts["sc"] + counts["L_ph2"])


def _add_segment(m: Model, zone: str, cosine: Expr, tubes: Expr) -> None:
    """The volume of the shell up to a height, and the tubes in it."""
    H, radius = m[f"H_{zone}"], D_SHELL / 2
    angle = pi / 2 - cosine - cosine**3 / 6 - 3 * cosine**5 / 40  # her series for acos
    section = radius**2 * angle - (radius - H) * sqrt(H * (D_SHELL - H))
    count = TUBES / 2 + 38.7993 * sin(7.2093 * (H - radius)) + 1.1124 * exp(-1000 * H)
    m.equation(cosine == 1 - H / radius, name=f"{zone} segment's angle")
    m.equation(m[f"V_{zone}_total"] == section * m["L"], name=f"{zone} segment's volume")
    m.equation(tubes == count, name=f"{zone} segment's tubes")


def _vapors(T: Expr) -> list[Expr]:
    return [fluid.gas.enthalpy(T) for fluid in FLUIDS]


def _liquids(m: Model, T: Expr) -> list[Expr]:
    return [fluid.liquid_enthalpy(T, m["p_h"]) for fluid in FLUIDS]


def _pair(m: Model, name: str) -> list[Expr]:
    return [m[f"{name}_1"], m[f"{name}_2"]]


def _paired(names: str) -> str:
    return " ".join(f"{name}_1 {name}_2" for name in names.split())
