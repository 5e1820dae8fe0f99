"""The solver finds the reference roots in the small built-in models, and nothing else."""

import json

import pytest

from hpcnle import solve
from hpcnle.models import build

LIMIT = 120  # seconds; only so that a fault cannot hang the tests


@pytest.mark.parametrize(
    ("name", "parameters", "case"),
    [
        ("van_der_waals", {}, "thesis/van_der_waals"),
        ("cstr", {}, "thesis/cstr"),
        ("reactive_flash", {}, "thesis/reactive_flash"),
        ("lle_binary", {}, "phase/lle_binary"),
        ("azeotrope_wilson", {}, "phase/azeotrope_wilson_all"),
        ("tpd_uniquac", {}, "phase/tpd_uniquac"),
        ("pr_critical", {"components": 4}, "phase/pr_critical_4"),
        ("vanlaar_eiv", {}, "phase/vanlaar_eiv"),
        ("jacobsen_column", {}, "columns/jacobsen96_3"),
        ("jacobsen_column", {"mass_reflux": 59, "boilup": 2}, "columns/jacobsen59_2"),
    ],
)
def test_search_is_complete_with_the_reference_roots(name, parameters, case, cases, check_roots):
    model = build(name, **parameters)
    reference = json.loads((cases / f"{case}.json").read_text())
    # The files of Jacobsen's column end in two auxiliary unknowns.
    reference["roots"] = [root[: len(model.unknowns)] for root in reference["roots"]]
    result = solve(model, time_limit=LIMIT)
    assert check_roots.faults(result.to_json(), reference) == []
    assert len(result.roots) == len(reference["roots"])


def test_five_components_have_the_critical_point_of_another_program():
    """ThermoPack 2.2.3, whose constants have more digits."""
    (root,) = solve(build("pr_critical", components=5), time_limit=LIMIT).roots
    assert (root["T"], root["V"]) == pytest.approx((201.774, 0.090826), rel=1e-4)


def test_textbook_column_has_one_steady_state(local_root):
    model = build("constant_volatility_column", stages=5, components=3)
    result = solve(model, time_limit=LIMIT)
    assert result.status == "complete"
    (root,) = result.roots
    assert [root[name] for name in model.names] == pytest.approx(local_root(model), abs=1e-9)
