"""Azeotropes of acetone (1), methyl acetate (2) and methanol (3).

The data are those of test problem ex14_2_1 in Floudas et al. (1999). Pressures are in mmHg, and T
is in degrees Celsius. Wilson's Λ does not depend on it.
"""

from hpcnle import Model, log, total
from hpcnle.models.builtin.support import numbered
from hpcnle.models.checks import check_choice
from hpcnle.models.thermo import Antoine, Wilson

LIQUID = Wilson(
    factors=[[1, 0.48, 0.768], [1.55, 1, 0.544], [0.566, 0.65, 1]], energies=[[0] * 3] * 3
)
VAPOR_PRESSURES = (
    Antoine.decimal(7.11714, 1210.595, 229.664),
    Antoine.decimal(7.06524, 1157.630, 219.726),
    Antoine.decimal(8.08097, 1582.271, 239.726),
)


def build(points: str = "all") -> Model:
    """Choose all points with y = x, the pure components included, or the ternary ones."""
    check_choice("points", points, ("all", "ternary"))
    m = Model("azeotrope_wilson")
    p = m.parameter("p", 760)
    x = numbered(m, "x{}", 3, 0 if points == "all" else 1e-6, 1)
    T = m.variable("T", 20, 80)
    for i, log_gamma in enumerate(LIQUID.log_gamma(x, T)):
        log_K = log_gamma + VAPOR_PRESSURES[i].log_pressure(T) - log(p)
        m.equation(x[i] * log_K if points == "all" else log_K, name=f"equilibrium {i + 1}")
    m.equation(total(x) == 1, name="summation")
    return m
