"""Plain floating-point tools, so that the models are tested without the solver."""

import numpy as np
import pytest

from hpcnle.model.evaluate import evaluate
from hpcnle.model.expression import as_expr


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


@pytest.fixture(scope="session")
def value():
    """The value of an expression or a number, or the values of a list of them, at a point."""

    def at(expressions, point=()):
        if isinstance(expressions, list | tuple):
            return np.array(evaluate([as_expr(each) for each in expressions], point))
        return at([expressions], point)[0]

    return at


@pytest.fixture(scope="session")
def local_root():
    """A root of a small, mild model, by Newton's method. `start` has first values by family."""

    def find(model, **start):
        bodies = equations_of(model)
        assert len(bodies) == len(model.unknowns)
        lower, upper = np.array(model.bounds).T
        middle = (np.maximum(lower, -4) + np.where(np.isinf(upper), 4, upper)) / 2
        families = [name.partition("[")[0] for name in model.names]
        point = np.array([start.get(name, x) for name, x in zip(families, middle, strict=True)])
        for _ in range(40):
            residual, sizes = np.array(evaluate(bodies, point)), 1e-3 + np.abs(point)
            slopes = [evaluate(bodies, point + step) - residual for step in np.diag(1e-8 * sizes)]
            step = 1e-8 * np.linalg.lstsq(np.transpose(slopes), -residual, rcond=1e-15)[0]
            inside = (point - 0.9 * (point - lower), point + 0.9 * (upper - point))
            point = np.clip(point + sizes * step, *inside)
            if np.max(np.abs(step)) < 1e-10:
                assert np.max(np.abs(residual)) < 1e-4
                return point
        pytest.fail("Newton's method found no root")

    return find
