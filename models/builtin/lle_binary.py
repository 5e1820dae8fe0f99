"""Methanol (1) and cyclohexane (2) split into two liquids. Both roots are that one split.

Baharev and Rév (2008), tables A1 and A2. Their energies are labelled cal/mol, but are in kelvin.
"""

from hpcnle import Model
from hpcnle.models.builtin.phase_split import TRACE, add_phase_split
from hpcnle.models.builtin.support import named
from hpcnle.models.thermo import NRTL

LIQUID = NRTL(energies=[[0, 593.739], [668.941, 0]], alphas=[[0, 0.3995], [0.3995, 0]])


def build() -> Model:
    m = Model("lle_binary")
    x, y = named(m, "x1 y1", TRACE, 1 - TRACE)
    add_phase_split(m, LIQUID, [x, 1 - x], [y, 1 - y], [m.parameter("z1", 0.5)], 1e-4)
    return m
