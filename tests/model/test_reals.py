"""Coefficients are exact."""

import operator
from fractions import Fraction

import pytest

from hpcnle.errors import InputError
from hpcnle.model import reals
from tests.exact import HUGE, draws


@pytest.mark.parametrize(
    "ours, exact",
    [(reals.plus, operator.add), (reals.times, operator.mul), (reals.over, operator.truediv)],
)
def test_arithmetic_is_exact_and_gives_a_float_where_it_can(ours, exact):
    for draw in draws(1500):
        a, b = (
            draw.choice([draw.number(), float(draw.randint(-(2**28), 2**28)), Fraction(-1, 3)])
            for _ in range(2)
        )
        if not b:
            continue
        expected = exact(Fraction(a), Fraction(b))
        try:
            found = ours(a, b)
        except InputError:
            assert abs(expected) > HUGE, (a, b)
            continue
        assert found == expected, (a, b)
        assert isinstance(found, float) == (float(expected) == expected), (a, b)
        lo, hi = reals.enclose(found)
        assert lo <= expected <= hi, (a, b)
