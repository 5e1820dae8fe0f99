"""The built-in models have the roots of the reference cases, which were written independently."""

import json

import pytest

from hpcnle.models import build

SAME_VARIABLES = {
    "thesis/van_der_waals": ("van_der_waals", {}),
    "thesis/cstr": ("cstr", {}),
    "thesis/flash": ("flash", {}),
    "thesis/reactive_flash": ("reactive_flash", {}),
    "thesis/total_condenser": ("total_condenser", {}),
    "thesis/partial_condenser": ("partial_condenser", {}),
    "phase/lle_binary": ("lle_binary", {}),
    "phase/lle_ternary": ("lle_ternary", {}),
    "phase/azeotrope_wilson": ("azeotrope_wilson", {"points": "ternary"}),
    "phase/azeotrope_wilson_all": ("azeotrope_wilson", {}),
    "phase/tpd_uniquac": ("tpd_uniquac", {}),
    "phase/pr_critical_3": ("pr_critical", {}),
    "phase/pr_critical_4": ("pr_critical", {"components": 4}),
    "phase/vanlaar_eiv": ("vanlaar_eiv", {}),
}


@pytest.mark.parametrize("case", SAME_VARIABLES)
def test_reference_roots_solve_the_model(case, cases, assert_root):
    name, parameters = SAME_VARIABLES[case]
    model = build(name, **parameters)
    reference = json.loads((cases / f"{case}.json").read_text())
    assert model.names == reference["variables"]
    for root in reference["roots"]:
        assert_root(model, root)


def test_roots_do_not_solve_a_slightly_different_model(cases, assert_root):
    root = json.loads((cases / "thesis/cstr.json").read_text())["roots"][0]
    with pytest.raises(AssertionError, match="energy balance"):
        assert_root(build("cstr", T_feed=565.00001), root)
