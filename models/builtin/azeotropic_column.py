"""Azeotropic distillation of methanol, methyl butyrate and toluene: three steady states.

Baharev, Domes and Neumaier, section 4.1, after Güttinger, Dorn and Morari (1997); the data are
those of Baharev's benchmark mss20. The molar overflow is constant, the condenser is total, and the
last stage is the reboiler. Every fraction may lie anywhere in [0, 1].
"""

from hpcnle import Model, exp, total
from hpcnle.models import Column, Feed
from hpcnle.models.builtin.support import feed_position
from hpcnle.models.checks import checked_count
from hpcnle.models.column.layout import MAX_STAGES
from hpcnle.models.thermo import Antoine, Raoult, Wilson

FEED = {"methanol": 0.4098370, "methyl_butyrate": 0.01229769, "toluene": 0.06090665}
MIXTURE = Raoult(
    vapor_pressures=[  # Pa
        Antoine(23.4832, 3634.01, -33.768),
        Antoine(20.5110, 2664.30, -79.483),
        Antoine(20.9064, 3096.52, -53.668),
    ],
    activity=Wilson(
        factors=[
            [1, exp(0.7411), exp(0.9645)],
            [exp(-1.0250), 1, exp(-1.4350)],
            [exp(-0.9645), exp(2.7470), 1],
        ],
        energies=[[0, 477.00, 903.1024], [-72.78, 0, -768.20], [140.9995, 1419.0, 0]],  # K
    ),
    temperatures=(336.3, 383.4),  # K: from the azeotrope to toluene, at 1 bar
)
PRESSURE = 1e5  # Pa


def build(stages: int = 20, feed_stage: int | str = "auto", balances: str = "stage") -> Model:
    checked_count("stages", stages, 1, MAX_STAGES)
    m = Model("azeotropic_column")
    distillate = m.parameter("distillate", 0.455)
    boilup = m.parameter("boilup", 1.38)
    flows = [m.parameter(f"feed_{name}", flow) for name, flow in FEED.items()]
    F = total(flows)
    stage = feed_position("feed_stage", feed_stage, stages, stages // 2)
    Column(
        m,
        MIXTURE,
        stages=stages,
        feeds=[Feed(stage, F, [flow / F for flow in flows])],
        components=list(FEED),
        pressure=PRESSURE,
        balances=balances,
        vapor_variables=False,
        distillate=distillate,
        boilup=boilup,
    )
    return m
