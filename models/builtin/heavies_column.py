"""A column that strips benzene and toluene from biphenyl, with SRK for both phases.

Bublitz (2023), section 4.5 and appendix B.8. She prints no specifications, so the feed, the
pressures and both ratios are assumed. The feed enters stage 1, the top tray; the reboiler is the
stage after the last tray. Units are SI.
"""

from hpcnle import Model
from hpcnle.models import Column, Feed
from hpcnle.models.algebra import dot
from hpcnle.models.builtin.aromatics import COMPONENTS, srk
from hpcnle.models.builtin.support import composition
from hpcnle.models.checks import checked_count
from hpcnle.models.column.layout import MAX_STAGES
from hpcnle.models.thermo import CubicMixture

FEED = {"benzene": 0.933, "toluene": 0.053, "biphenyl": 0.014}
TEMPERATURES = (350, 400)  # table C.5
MAX_FLOW = 30


def build(trays: int = 5, balances: str = "stage") -> Model:
    checked_count("trays", trays, 1, MAX_STAGES - 1)
    m = Model("heavies_column")
    components = [COMPONENTS[name] for name in FEED]
    z = composition(m, "z_", FEED)
    # Nothing reacts, so the enthalpies of formation cancel. Left in, they only widen intervals.
    h_feed = m.parameter("h_feed", 58200) - dot(z, [each.h_formation for each in components])
    p, dp = m.parameter("p_condenser", 1.5e5), m.parameter("dp", 1000)
    Column(
        m,
        CubicMixture(srk(components), TEMPERATURES, [each.ideal_gas for each in components]),
        stages=trays + 1,
        feeds=[Feed(1, m.parameter("feed", 6), z, enthalpy=h_feed)],
        components=list(FEED),
        condenser_pressure=p,
        pressure=p + dp,
        pressure_drop=dp,
        max_flow=MAX_FLOW,
        balances=balances,
        reflux_ratio=m.parameter("reflux_ratio", 1),
        boilup_ratio=m.parameter("boilup_ratio", 20),
    )
    return m
