"""The published cases, with default options."""

import json

import pytest

import hpcnle

CASES = {
    "thesis": "van_der_waals cstr flash reactive_flash",
    "phase": "lle_binary lle_ternary cascade_1 cascade_2 tpd_uniquac azeotrope_wilson "
    "azeotrope_wilson_all",
    "columns": "jacobsen59_2 jacobsen96_3 bratu30 eco9 spider2d",
    "benchmark": "Brent-8 BroydenTri-0030 Caprasse cyclohexan3D EQCombustion hayes1 Kin1 ponts-geo "
    "Trigexp1-100 Troesch20",
}


def faults(path, check_roots):
    result = hpcnle.solve(hpcnle.load(path), time_limit=120)
    return check_roots.faults(result.to_json(), json.loads(path.with_suffix(".json").read_text()))


@pytest.mark.parametrize(
    "name", [f"{folder}/{name}" for folder, names in CASES.items() for name in names.split()]
)
def test_every_reference_root_is_proved_and_there_is_no_other(name, cases, check_roots):
    suffix = ".nl" if name.startswith("columns") else ".bch"
    assert faults(cases / (name + suffix), check_roots) == []


def test_every_edge_case(cases, check_roots):
    found = {path.stem: faults(path, check_roots) for path in (cases / "edge").glob("*.bch")}
    assert found and not any(found.values()), found
