"""The Wilson model of ethanol (1) and water (2), from Bublitz (2023), table B.22."""

from collections.abc import Sequence

from hpcnle import Model
from hpcnle.models.algebra import Expr, Value
from hpcnle.models.builtin.support import equations
from hpcnle.models.thermo import Wilson
from hpcnle.models.thermo.activity import wilson_binary_gamma

VOLUMES = (5.869e-5, 1.807e-5)  # of the liquids, m³/mol
LIQUID = Wilson.from_volumes(VOLUMES, energies=[[0, 95.68], [506.7, 0]])  # K


def add_wilson(
    m: Model,
    place: str,
    x: Sequence[Expr],
    T: Value,
    gamma: Sequence[Expr],
    alpha: Sequence[Expr],
) -> None:
    """The equations for the activity coefficients and for alpha, which is (Λ_12, Λ_21)."""
    interactions = LIQUID.interactions(T)
    activity = map(wilson_binary_gamma, x, alpha, reversed(alpha))
    equations(m, f"{place} activity coefficient", gamma, activity)
    equations(m, f"{place} Wilson parameter", alpha, [interactions[0][1], interactions[1][0]])
