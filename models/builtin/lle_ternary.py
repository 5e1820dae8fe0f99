"""Acetone (1), toluene (2) and water (3) split into two liquids. Both roots are that one split.

Baharev and Rév (2008), tables A1 and A3. Their energies are labelled cal/mol, but are in kelvin.
"""

from hpcnle import Model, total
from hpcnle.models.builtin.phase_split import TRACE, add_phase_split
from hpcnle.models.builtin.support import numbered
from hpcnle.models.thermo import NRTL

LIQUID = NRTL(
    energies=[[0, -124.774, 377.577], [366.098, 0, 2839.37], [653.885, 2160.78, 0]],
    alphas=[[0, 0.295, 0.5856], [0.295, 0, 0.2], [0.5856, 0.2, 0]],
)


def build() -> Model:
    m = Model("lle_ternary")
    x = numbered(m, "x{}", 3, TRACE, 1)
    y = numbered(m, "y{}", 3, TRACE, 1)
    m.equation(total(x) == 1, name="summation of x")
    m.equation(total(y) == 1, name="summation of y")
    add_phase_split(m, LIQUID, x, y, [m.parameter("z1", 0.2), m.parameter("z2", 0.4)], 2e-4)
    return m
