import math

import pytest

from hpcnle.search.measures import (
    relative_average_box_length,
    relative_average_domain_length,
    relative_box_length,
)

FIRST = [(0, 10), (-1, 1), (5, 5)]
SMALL = [(0, 1), (0, 1), (5, 5)]


def test_lengths_leave_out_variables_that_were_fixed():
    assert relative_box_length(SMALL, FIRST) == pytest.approx(0.6)
    assert relative_average_box_length(SMALL, FIRST) == pytest.approx(0.3)
    assert relative_average_domain_length([SMALL, FIRST], FIRST) == pytest.approx(0.65)


def test_the_domain_length_falls_from_one_to_zero():
    assert relative_average_domain_length([FIRST], FIRST) == 1
    assert relative_average_domain_length([], FIRST) == 0


def test_infinite_and_huge_ranges_have_lengths():
    first = [(-math.inf, math.inf), (0, math.inf), (-1.5e308, 1.5e308)]
    assert relative_box_length([(0, math.inf), (0, 7), (0, 1.5e308)], first) == 1.5
