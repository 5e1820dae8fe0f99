"""Constants are enclosed on their way to the tape, and undefined ones refused."""

import pytest

import hpcnle
from hpcnle import acos, exp, log, sqrt, tan
from hpcnle.errors import InputError
from hpcnle.model.expression import PI
from hpcnle.search.inspect import enclose
from tests.exact import draws, mp, values
from tests.random_models import coordinate, random_terms


def test_a_folded_constant_holds_its_exact_value():
    widths = []
    for draw in draws(150):
        model, root = hpcnle.Model(), [coordinate(draw), coordinate(draw)]
        x = model.variables("x", 2)[0]
        for term in random_terms(draw, model, root, 6, "any")[-2:]:
            try:
                ranges = enclose(model, [term.fixed, term.fixed * x, x / 3 + term.fixed], [(3, 3)])
            except InputError:
                continue
            for (lo, hi), value in zip(
                ranges, [term.value, 3 * term.value, 1 + term.value], strict=True
            ):
                slack = mp.mpf(1e-60) * (1 + abs(value))
                assert lo - slack <= value <= hi + slack, draw
                widths.append((hi - lo) / (1 + abs(value)))
    assert len(widths) > 700 and sorted(widths)[len(widths) // 2] < 1e-14


@pytest.mark.parametrize(
    "formula",
    [
        lambda x: x * 1e-200 * 1e-200,
        lambda x: x * 5e-324 / 3,
        lambda x: x * 1.7e308 / 3,
        lambda x: x * exp(-740),
        lambda x: x * exp(-800),
        lambda x: x * (exp(1e-20) - 1),
        lambda x: x * hpcnle.sin(PI),
    ],
)
@pytest.mark.parametrize("at", [1e-300, -3.0, 1e300])
def test_a_factor_that_no_float_comes_near_is_enclosed(formula, at):
    model = hpcnle.Model()
    expression = formula(model.variable("x"))
    ((lo, hi),) = enclose(model, [expression], [(at, at)])
    (value,) = values([expression], [at])
    assert mp.mpf(lo) <= value <= mp.mpf(hi)


@pytest.mark.parametrize(
    "constant", [log(0), sqrt(-1), acos(2), tan(PI / 2), 1 / hpcnle.sin(PI), exp(1000), 0 * log(-1)]
)
def test_an_undefined_constant_is_refused(constant):
    model = hpcnle.Model()
    model.equation(model.variable("x", 0, 1) == constant)
    with pytest.raises(InputError, match="undefined"):
        hpcnle.solve(model)
