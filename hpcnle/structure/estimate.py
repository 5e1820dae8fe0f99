"""A point at which to judge a model: a root if a few local iterations find one. Nothing is proved.

Levenberg and Marquardt's method also settles on a curve of roots, where Newton's has no step.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hpcnle.structure.ranges import point_at
from hpcnle.structure.scaling import Floats

# The equations' residuals and their sparse Jacobian at a point; NaN where undefined.
Linearize = Callable[[Floats], tuple[Floats, Any]]

STARTS = 12
STEPS = 80
SOLVED = 1e-10  # of a residual, beside the size of its terms


class Estimate(NamedTuple):
    point: Floats
    error: float  # the largest relative residual; infinite where the model is undefined

    @property
    def is_root(self) -> bool:
        return self.error <= SOLVED


def estimate(
    linearize: Linearize, box: Floats, deadline: float, within: Floats | None = None
) -> Estimate:
    """The best of several descents, which start in `box` and stay `within`."""
    chance = np.random.default_rng(0)
    within = box if within is None else within
    best = descend(linearize, point_at(box, 0.5), within, deadline)
    for _ in range(STARTS):
        if best.is_root or time.process_time() > deadline:
            break
        start = point_at(box, chance.uniform(0.05, 0.95, len(box)))
        best = min(best, descend(linearize, start, within, deadline), key=lambda each: each.error)
    return best


def descend(linearize: Linearize, point: Floats, box: Floats, deadline: float) -> Estimate:
    damping = 1e-6
    with np.errstate(all="ignore"):
        residuals, jacobian = linearize(point)
        best = Estimate(point, np.inf)
        for _ in range(STEPS):
            if not (np.isfinite(residuals).all() and np.isfinite(jacobian.data).all()):
                break
            sizes = np.abs(point) + np.minimum(box[:, 1] - box[:, 0], 1.0)
            weights = 1 / np.maximum(abs(jacobian) @ sizes + np.abs(residuals), 1e-300)
            error = float(np.abs(weights * residuals).max(initial=0))
            best = min(best, Estimate(point, error), key=lambda each: each.error)
            if error < 1e-15 or time.process_time() > deadline:
                break
            scaled = sparse.diags(weights) @ jacobian @ sparse.diags(sizes)
            merit = np.linalg.norm(weights * residuals)
            while damping < 1e4:
                step = sizes * _step(scaled, weights * residuals, damping * merit)
                trial = _kept_inside(point, point + step, box)
                linear = linearize(trial)
                if np.linalg.norm(weights * linear[0]) < merit:
                    break
                damping = max(30 * damping, 1e-6)
            else:
                break
            point, (residuals, jacobian), damping = trial, linear, damping / 10
    return best


def _step(matrix: Any, residuals: Floats, damping: float) -> Floats:
    """The damped least-squares step, from a system that does not square the condition number."""
    rows, columns = matrix.shape
    root = np.sqrt(max(damping, 1e-28))
    system = sparse.bmat(
        [[root * sparse.eye(rows), matrix], [matrix.T, -root * sparse.eye(columns)]], "csc"
    )
    try:
        return np.asarray(splu(system).solve(np.append(-residuals, np.zeros(columns)))[rows:])
    except RuntimeError:
        return np.zeros(columns)


def _kept_inside(point: Floats, target: Floats, box: Floats) -> Floats:
    """Short of a bound, on which a logarithm or a quotient is often undefined."""
    clipped = np.clip(target, box[:, 0], box[:, 1])
    return np.where(clipped == target, target, 0.01 * point + 0.99 * clipped)
