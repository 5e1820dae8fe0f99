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
        ("flash", {}, "thesis/flash"),
        ("reactive_flash", {}, "thesis/reactive_flash"),
        ("lle_binary", {}, "phase/lle_binary"),
        ("lle_ternary", {}, "phase/lle_ternary"),
        ("azeotrope_wilson", {}, "phase/azeotrope_wilson_all"),
        ("tpd_uniquac", {}, "phase/tpd_uniquac"),
        ("pr_critical", {}, "phase/pr_critical_3"),
        ("pr_critical", {"components": 4}, "phase/pr_critical_4"),
        ("vanlaar_eiv", {}, "phase/vanlaar_eiv"),
        ("jacobsen_column", {}, "columns/jacobsen96_3"),
        ("jacobsen_column", {"mass_reflux": 59, "boilup": 2}, "columns/jacobsen59_2"),
    ],
)
def test_search_ends_with_the_reference_roots(name, parameters, case, cases, check_roots):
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


@pytest.mark.parametrize("stages", [1, 2])
def test_cascade_has_only_the_reference_root_in_the_whole_simplex(stages, cases):
    reference = json.loads((cases / f"phase/cascade_{stages}.json").read_text())
    expected = dict(zip(reference["variables"], reference["roots"][0], strict=True))
    result = solve(build("cascade", stages=stages), time_limit=LIMIT)
    assert result.status == "complete"
    (root,) = result.roots
    found = [root["T[1]"], root["V[1]"], root[f"x[{stages},water]"]]
    assert found == pytest.approx([expected[name] for name in ("T1", "V1", f"x3_{stages}")], 1e-9)


def test_reactor_fit_has_one_stationary_point(value):
    model = build("cstr_eiv")
    result = solve(model, time_limit=LIMIT)
    assert result.status == "complete"
    (point,) = result.to_numpy()
    assert value(model.objective, point) == pytest.approx(29.047307, abs=1e-6)
