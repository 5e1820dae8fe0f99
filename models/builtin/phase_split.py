"""The equations of a split into two liquids, as in Baharev and Rév (2008)."""

from hpcnle import Model, log, total
from hpcnle.models.algebra import Expr, Vector
from hpcnle.models.thermo import ActivityModel

TRACE = 1e-6  # the least mole fraction


def add_phase_split(
    m: Model, liquid: ActivityModel, x: list[Expr], y: list[Expr], z: Vector, min_distance: float
) -> None:
    """z holds the feed's fractions but the last. The bound on the distance r excludes x = y."""
    T = m.parameter("T", 298.15)  # K
    share = m.variable("lam", 0, 1)  # of the feed, in the phase x
    distance = m.variable("r", min_distance, len(z))
    for i, z_i in enumerate(z):
        m.equation(share * x[i] + (1 - share) * y[i] == z_i, name=f"balance {i + 1}")
    in_x, in_y = liquid.log_gamma(x, T), liquid.log_gamma(y, T)
    for i in range(liquid.components):
        m.equation(log(x[i]) + in_x[i] == log(y[i]) + in_y[i], name=f"equilibrium {i + 1}")
    m.equation(distance == total((x[i] - y[i]) ** 2 for i in range(len(z))), name="distance")
