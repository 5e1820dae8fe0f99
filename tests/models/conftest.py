"""Plain floating-point tools, so that the models are tested without the solver."""

import numpy as np
import pytest

from hpcnle.model.evaluate import evaluate


def equations_of(model):
    return [each.body for each in model.constraints if each.is_equation and not each.implied]


@pytest.fixture(scope="session")
def assert_root():
    """Checks that a point is in the box, and within 1e-9 (relative) of a zero of each equation."""

    def check(model, point):
        point = np.array(point, dtype=float)
        lower, upper = np.array(model.bounds).T
        assert np.all(lower <= point)
        assert np.all(point <= upper)
        bodies = [each.body for each in model.constraints]
        residual = np.array(evaluate(bodies, point))
        random = np.random.default_rng(0)
        nudged = (point * (1 + 1e-9 * random.uniform(-1, 1, len(point))) for _ in range(8))
        reach = np.max([np.abs(evaluate(bodies, each) - residual) for each in nudged], axis=0)
        excess = [
            abs(r) if c.is_equation else r for c, r in zip(model.constraints, residual, strict=True)
        ]
        missed = [
            c.name for c, e, r in zip(model.constraints, excess, reach, strict=True) if not e <= r
        ]
        assert missed == []

    return check
