"""The built-in columns have the roots of the reference cases, which have other variables."""

import json

import pytest

from hpcnle.models import build


def roots_of(cases, case):
    reference = json.loads((cases / f"{case}.json").read_text())
    assert reference["roots"]
    return [dict(zip(reference["variables"], root, strict=True)) for root in reference["roots"]]


@pytest.mark.parametrize(("case", "reflux", "boilup"), [("59_2", 59, 2), ("96_3", 96, 3)])
def test_jacobsen_column(case, reflux, boilup, cases, assert_root):
    model = build("jacobsen_column", mass_reflux=reflux, boilup=boilup)
    for root in roots_of(cases, f"columns/jacobsen{case}"):
        assert_root(model, list(root.values())[:17])


@pytest.mark.parametrize("balances", ["stage", "envelope"])
@pytest.mark.parametrize(
    ("case", "settings", "kelvin"),
    [
        ("mss20", {"stages": 20}, (0, 1)),
        ("mss50_b", {"stages": 50, "feed_stage": 30, "distillate": 0.4342}, (336.3, 47.1)),
        ("mss75_b", {"stages": 75, "feed_stage": 30, "distillate": 0.4342}, (336.3, 47.1)),
    ],
)
def test_azeotropic_column(case, settings, kelvin, balances, cases, assert_root):
    model = build("azeotropic_column", balances=balances, **settings)
    for root in roots_of(cases, f"columns/{case}"):
        point = []
        for j in range(1, settings["stages"] + 1):
            point += [root[f"x[{i},{j}]"] for i in (1, 2, 3)]
            point.append(kelvin[0] + kelvin[1] * root[f"T[{j}]"])
        assert_root(model, point)
