"""Which equations say the same thing at a point, and which variables that leaves free."""

from typing import Any, NamedTuple

import numpy as np

from hpcnle.structure.scaling import LARGEST_DENSE, Floats, scaling

FLAT = 1e-7  # a singular value of the scaled Jacobian that counts as 0 near a root
INVOLVED = 1e-3  # an entry of a null vector, beside its largest


class Dependence(NamedTuple):
    equations: list[int]  # rows of the Jacobian
    variables: list[int]


def dependence(jacobian: Any, point: Floats, flat: float = FLAT) -> Dependence | None:
    """None where the rows are independent, undefined, or too many to tell. Weightiest first."""
    if not 0 < min(jacobian.shape) <= max(jacobian.shape) <= LARGEST_DENSE:
        return None
    if not np.isfinite(jacobian.data).all():
        return None
    scales = scaling(jacobian, np.maximum(np.abs(point), 1e-3))
    left, values, right = np.linalg.svd(scales.apply(jacobian).toarray())
    rank = int((values > flat).sum())
    if rank == jacobian.shape[0]:
        return None
    return Dependence(_involved(left[:, rank:]), _involved(right[rank:].T))


def _involved(basis: Floats) -> list[int]:
    weights = np.linalg.norm(basis, axis=1)
    order = np.argsort(-weights.round(6), kind="stable")
    return [int(each) for each in order if weights[each] > INVOLVED * weights.max()]
