"""Distillation of methanol and water, with Raoult's law and energy balances.

Bublitz (2023), appendix B.7, with the bounds of table C.5. She prints no data; these are those of
her test case with 10 trays. Stages count from the top here, and the reboiler is the stage after the
last tray. Units are SI. The enthalpies of formation cancel, and are left out.
"""

from hpcnle import Model
from hpcnle.models import Column, Feed
from hpcnle.models.builtin.support import composition, feed_position
from hpcnle.models.checks import checked_count
from hpcnle.models.column.layout import MAX_STAGES
from hpcnle.models.thermo import ExtendedAntoine, HeatCapacity, IdealEnthalpy, Raoult, Watson

FEED = {"methanol": 0.45, "water": 0.55}
METHANOL = HeatCapacity([105.8, -0.36223, 9.379e-4])
WATER = HeatCapacity([276.37, -2.0901, 0.008125, -1.4116e-5, 9.3701e-9])
ENTHALPY = IdealEnthalpy(
    liquids=[METHANOL, WATER],
    vapors=[Watson(METHANOL, 52390, 0.3682, 512.64), Watson(WATER, 52053, 0.3199, 647.35)],
)
MIXTURE = Raoult(
    vapor_pressures=[
        ExtendedAntoine(81.768, -6876, -8.7078, 7.1926e-6, 2),
        ExtendedAntoine(72.55, -7206.7, -7.1385, 4.046e-6, 2),
    ],
    temperatures=(240, 400),
    enthalpy=ENTHALPY,
)
MAX_FLOW = 10


def build(trays: int = 10, feed_stage: int | str = "auto", balances: str = "stage") -> Model:
    checked_count("trays", trays, 1, MAX_STAGES - 1)
    stage = feed_position("feed_stage", feed_stage, trays + 1, trays // 2 + 1)
    m = Model("methanol_water_column")
    z = composition(m, "z_", FEED)
    h_feed = ENTHALPY.liquid(z, m.parameter("T_feed", 351))
    column = Column(
        m,
        MIXTURE,
        stages=trays + 1,
        feeds=[Feed(stage, m.parameter("feed", 1), z, enthalpy=h_feed)],
        components=list(FEED),
        pressure=m.parameter("p_top", 1e5),
        pressure_drop=m.parameter("dp", 10),
        max_flow=MAX_FLOW,
        balances=balances,
        reflux_ratio=m.parameter("reflux_ratio", 2),
    )
    T_reboiler = m.parameter("T_reboiler", 365)
    m.equation(column.T[trays + 1] == T_reboiler, name="specification: reboiler temperature")
    return m
