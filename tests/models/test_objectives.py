"""The objectives have the published values, and the equations are their stationary points."""

import json

import numpy as np
import pytest

from hpcnle.models import build


def reference_roots(cases, name):
    return json.loads((cases / f"phase/{name}.json").read_text())["roots"]


def test_tangent_plane_distances(cases, value):
    objective = build("tpd_uniquac", form="objective").objective
    distances = [value(objective, root) for root in reference_roots(cases, "tpd_uniquac")]
    assert distances == pytest.approx([-3.1e-6, 0.0302, 0, 0.0363, -0.0270], rel=0.02, abs=1e-12)
    assert round(min(distances), 4) == -0.0270


def test_van_laar_fit(cases, value):
    (root,) = reference_roots(cases, "vanlaar_eiv")
    objective = build("vanlaar_eiv", form="objective").objective
    assert value(objective, root) == pytest.approx(3.321847, abs=1e-6)


def test_reactor_fit(local_root, value):
    """The best value listed for ex8_4_7 in MINLPLib."""
    model = build("cstr_eiv")
    root = local_root(model, th1=0.017, th2=12)
    assert value(model.objective, root) == pytest.approx(29.047307, abs=1e-6)


@pytest.mark.parametrize("name", ["vanlaar_eiv", "cstr_eiv"])
def test_equations_are_half_the_objectives_slopes(name, value):
    model = build(name)
    lower, upper = np.array(model.bounds).T
    point = np.random.default_rng(2).uniform(lower, upper)
    bodies = {each.name: each.body for each in model.constraints}
    for variable, step in zip(model.names, np.diag(1e-5 * (upper - lower)), strict=True):
        rise = value(model.objective, point + step) - value(model.objective, point - step)
        scale = point[0] if (name, variable) == ("cstr_eiv", "th1") else 1
        slope = value(bodies[f"stationary in {variable}"], point)
        assert slope == pytest.approx(scale * rise / (4 * step.sum()), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "count"), [("tpd_uniquac", 1), ("vanlaar_eiv", 0), ("cstr_eiv", 0)]
)
def test_the_objective_form_has_only_the_true_equations(name, count):
    assert sum(each.is_equation for each in build(name, form="objective").constraints) == count
