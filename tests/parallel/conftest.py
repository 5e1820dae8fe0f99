import pytest

import hpcnle
from analysis.scaling_waves import build


@pytest.fixture(scope="session")
def waves():
    """A model of some hundred roots, and its result in one process."""
    model = build(size=2, reach=25)
    return model, hpcnle.solve(model)
