import math

import numpy as np
import pytest

import hpcnle
from hpcnle.model.arrays import from_arrays, to_arrays
from hpcnle.model.evaluate import evaluate


def sample():
    model = hpcnle.Model("café")
    model.file = "café.py"
    k = model.parameter("k", 0.1)
    x, y = model.variable("x", 0, 1), model.variable("débit")
    model.variable("unused", 2, 3)
    shared = hpcnle.exp(k * x)
    model.equation(shared + hpcnle.pi - y, name="mass", implied=True)
    model.add_constraint(hpcnle.total([shared, y, 2]) <= 0, line=7)
    model.minimize(hpcnle.minimum(x, y))
    return model


def test_model_comes_back_as_it_was():
    model = from_arrays(to_arrays(sample()))
    assert (model.name, model.file, model.names) == ("café", "café.py", ["x", "débit", "unused"])
    assert model.bounds == [(0, 1), (-math.inf, math.inf), (2, 3)]
    assert [(c.name, c.is_equation, c.implied, c.line) for c in model.constraints] == [
        ("mass", True, True, None),
        ("inequality 2", False, False, 7),
    ]
    model.set_parameter("k", 2)
    bodies = [*(c.body for c in model.constraints), model.objective]
    assert evaluate(bodies, [0.5, 4, 0]) == pytest.approx([math.e + math.pi - 4, math.e + 6, 0.5])
    assert np.count_nonzero(to_arrays(model)["ops"] == 14) == 1  # exp is still one node


def test_deep_model_needs_no_recursion():
    model = hpcnle.Model()
    model.equation(sum([model.variable("x")] * 5000) == 0)
    assert evaluate([from_arrays(to_arrays(model)).constraints[0].body], [2]) == [10_000]


def test_variable_of_another_model_is_refused():
    model = sample()
    model.equation(sample()["x"] == 1)
    with pytest.raises(hpcnle.InputError, match="'x' belongs to another model"):
        to_arrays(model)


@pytest.mark.parametrize(
    ("key", "change"),
    [
        ("ops", lambda ops: ops + 100),
        ("ops", lambda ops: np.where(ops == 14, 7, ops)),
        ("arguments", lambda arguments: -1 - arguments),
        ("arguments", lambda arguments: arguments[:-1]),
        ("bounds", lambda bounds: bounds[:, ::-1]),
        ("text", lambda text: text[:-1]),
    ],
)
def test_damage_is_refused(key, change):
    arrays = to_arrays(sample())
    with pytest.raises(hpcnle.InputError, match="damaged"):
        from_arrays({**arrays, key: change(arrays[key])})
