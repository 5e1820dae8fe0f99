import math
from fractions import Fraction

import pytest

import hpcnle
from hpcnle.model.derivative import Differentiator, derivative, exact_value
from hpcnle.model.evaluate import evaluate
from hpcnle.model.expression import Op, walk

FUNCTIONS = [op.name.lower() for op in Op if Op.SQRT <= op <= Op.ATANH and op != Op.ACOSH]
CASES = {
    **{name: lambda x, y, name=name: getattr(hpcnle, name)(x * y) for name in FUNCTIONS},
    "acosh": lambda x, y: hpcnle.acosh(1 + x + y),
    "quotient": lambda x, y: (x - y) / (x + y * y) - 3 / y + x / 7,
    "powers": lambda x, y: x**0 + x**1 + (-x) ** 2 + (x - y) ** 3 + y**-2 + x**0.3,
    "varying exponent": lambda x, y: x**y + 2**x,
    "kinks": lambda x, y: abs(x - y) + hpcnle.minimum(x * x, y) * hpcnle.maximum(x, y * y),
}


@pytest.fixture
def plane():
    model = hpcnle.Model()
    return model, model.variable("x"), model.variable("y")


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("point", [(0.3, 0.7), (0.9, 0.2)])
def test_derivatives_agree_with_differences(plane, name, point):
    _, x, y = plane
    f = CASES[name](x, y)
    for variable in (x, y):
        above, below = list(point), list(point)
        above[variable.index] += 1e-6
        below[variable.index] -= 1e-6
        difference = (evaluate([f], above)[0] - evaluate([f], below)[0]) / 2e-6
        assert evaluate([derivative(f, variable)], point)[0] == pytest.approx(difference, rel=1e-6)


def test_a_derivative_is_undefined_at_a_kink(plane):
    _, x, _ = plane
    assert math.isnan(evaluate([derivative(abs(x), x)], [0, 0])[0])


def test_a_derivative_follows_a_parameter_in_an_exponent(plane):
    model, x, _ = plane
    slope = derivative(x ** model.parameter("n", 2), x)
    model.set_parameter("n", 3)
    assert evaluate([slope], [2, 0]) == [12]


def test_shared_nodes_are_differentiated_once(plane):
    _, x, _ = plane
    f = x
    for _ in range(3000):
        f = f * f
    gradient = Differentiator().gradient(f)
    assert list(gradient) == [x.index]
    assert sum(1 for _ in walk(gradient.values())) < 5 * 3000


def test_exact_values_are_those_of_rational_constants(plane):
    model, x, _ = plane
    three = model.parameter("three", 3)
    assert exact_value(1 / three - three**2) == Fraction(-26, 3)
    assert [exact_value(each) for each in (x + 1, hpcnle.exp(1), 1 / (three - 3))] == [None] * 3
