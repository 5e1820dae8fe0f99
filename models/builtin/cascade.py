"""Equilibrium stages between a total condenser and a total reboiler.

Baharev and Rév (2008), tables A4 and A5, which have one and two stages. The feed is boiling liquid,
and enters the last stage unless told otherwise. Flows are in mol/s, and heats in kcal/s.
"""

from hpcnle import Model
from hpcnle.models import Column, Feed
from hpcnle.models.builtin.acetone_methanol_water import COMPONENTS, MIXTURE, PRESSURE
from hpcnle.models.builtin.support import composition, feed_position
from hpcnle.models.checks import checked_count
from hpcnle.models.column.layout import MAX_STAGES


def build(stages: int = 2, feed_stage: int | str = "auto", balances: str = "stage") -> Model:
    checked_count("stages", stages, 1, MAX_STAGES)
    m = Model("cascade")
    z = composition(m, "z_", dict(zip(COMPONENTS, (0.33, 0.34, 0.33), strict=True)))
    stage = feed_position("feed_stage", feed_stage, stages, stages)
    Column(
        m,
        MIXTURE,
        stages=stages,
        feeds=[Feed(stage, m.parameter("feed", 1), z)],
        components=COMPONENTS,
        pressure=PRESSURE,
        reboiler="total",
        balances=balances,
        reflux_ratio=m.parameter("reflux_ratio", 3),
        boilup_ratio=m.parameter("boilup_ratio", 4),
    )
    return m
