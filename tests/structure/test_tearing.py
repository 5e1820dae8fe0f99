import random

import pytest

from hpcnle.structure.tearing import bordered_form, tear_variables


def band(size):
    return [[v for v in (row - 1, row, row + 1) if 0 <= v < size] for row in range(size)]


@pytest.mark.parametrize("seed", range(40))
def test_the_form_is_triangular_with_a_square_border(seed):
    chance = random.Random(seed)
    size = chance.randint(1, 30)
    rows = [
        list({row, *chance.choices(range(size), k=chance.randint(0, 4))}) for row in range(size)
    ]
    form = bordered_form(rows)
    known = set(form.tears)
    for equation, variable in form.steps:
        assert set(rows[equation]) - known == {variable}
        known.add(variable)
    assert known == set(range(size))
    assert len(form.closing) == len(form.tears)
    assert sorted(form.closing + [equation for equation, _ in form.steps]) == list(range(size))


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ([], 0),
        ([[7]], 0),
        ([[0], [0, 1], [1, 2]], 0),
        ([[row, (row + 1) % 9] for row in range(9)], 1),
        (band(200), 1),
        ([list(range(5))] * 5, 4),
    ],
)
def test_the_border_is_the_smallest_where_that_is_known(rows, count):
    assert len(tear_variables(rows)) == count


def test_the_hub_of_an_arrow_is_torn():
    rows = [list(range(8))] + [[0, spoke] for spoke in range(1, 8)]
    assert len(tear_variables(rows)) == 1
