import pytest

import hpcnle


@pytest.fixture(scope="session")
def build():
    """A model from bounds and functions of its variables. With `swept`, the last argument is p."""

    def model_of(bounds, constraints=None, objective=None, swept=False):
        model = hpcnle.Model()
        symbols = [
            model.variable(name, *pair) for name, pair in zip("xyzuvw", bounds, strict=False)
        ]
        symbols += [model.parameter("p", 0)] if swept else []
        for relation in constraints(*symbols) if constraints else []:
            model.add_constraint(relation)
        if objective:
            model.minimize(objective(*symbols))
        return model

    return model_of
