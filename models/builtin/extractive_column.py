"""Extractive distillation of acetone from methanol, with water as the solvent.

The data are those of Baharev's benchmark extr22, but every fraction may lie anywhere in [0, 1]. The
condenser and the reboiler are total, and both feeds are boiling liquids.
"""

from hpcnle import Model
from hpcnle.models import Column, Feed
from hpcnle.models.builtin.acetone_methanol_water import COMPONENTS, MIXTURE, PRESSURE
from hpcnle.models.builtin.support import composition, feed_position
from hpcnle.models.checks import checked_count
from hpcnle.models.column.layout import MAX_STAGES


def build(
    stages: int = 22,
    solvent_stage: int | str = "auto",
    feed_stage: int | str = "auto",
    balances: str = "stage",
) -> Model:
    checked_count("stages", stages, 1, MAX_STAGES)
    upper = feed_position("solvent_stage", solvent_stage, stages, round(stages * 9 / 22))
    lower = feed_position("feed_stage", feed_stage, stages, round(stages * 16 / 22))
    m = Model("extractive_column")
    z = composition(m, "z_", {"acetone": 0.783, "methanol": 0.217})
    Column(
        m,
        MIXTURE,
        stages=stages,
        feeds=[
            Feed(upper, m.parameter("solvent", 2), [0, 0, 1]),
            Feed(lower, m.parameter("feed", 1), [*z, 0]),
        ],
        components=COMPONENTS,
        pressure=PRESSURE,
        reboiler="total",
        balances=balances,
        reflux_ratio=m.parameter("reflux_ratio", 5),
        distillate=m.parameter("distillate", 0.73),
    )
    return m
