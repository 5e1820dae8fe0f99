"""The textbook column: constant relative volatilities and constant molar overflow.

It has a total condenser, and its last stage is the reboiler. The data are our own. Components are
listed from light to heavy, and the distillate takes as many moles as the lightest one brings.
"""

from hpcnle import Model
from hpcnle.models import Column, Feed
from hpcnle.models.builtin.support import composition, feed_position
from hpcnle.models.checks import checked_count
from hpcnle.models.column.layout import MAX_STAGES
from hpcnle.models.thermo import ConstantVolatility


def build(
    stages: int = 12,
    components: int = 2,
    feed_stage: int | str = "auto",
    balances: str = "stage",
    vapor_variables: bool = True,
) -> Model:
    checked_count("stages", stages, 1, MAX_STAGES)
    checked_count("components", components, 2, 20)
    m = Model("constant_volatility_column")
    # Relative to the heaviest; each is 1.5 times as volatile as the next.
    alphas = [m.parameter(f"alpha_{i}", 1.5 ** (components - i)) for i in range(1, components)]
    z = composition(m, "z_", {str(i + 1): 1 / components for i in range(components)})
    feed = Feed(
        feed_position("feed_stage", feed_stage, stages, (stages + 1) // 2),
        flow=1,
        fractions=z,
        vapor_fraction=m.parameter("feed_vapor_fraction", 0),
    )
    Column(
        m,
        ConstantVolatility([*alphas, 1]),
        stages=stages,
        feeds=[feed],
        balances=balances,
        vapor_variables=vapor_variables,
        distillate=m.parameter("distillate", 1 / components),
        reflux_ratio=m.parameter("reflux_ratio", 5),
    )
    return m
