"""Listing the built-in models, and setting their parameters."""

import tomllib
from pathlib import Path

import pytest

from hpcnle import InputError, load
from hpcnle.model.expression import walk
from hpcnle.models import build, catalog

JOBS = Path(__file__).parents[2] / "jobs"


@pytest.mark.parametrize("name", catalog())
def test_model_is_square_and_uses_all_that_it_declares(name):
    model = build(name)
    defining = [each for each in model.constraints if each.is_equation and not each.implied]
    assert model.name == name
    assert len(defining) == len(model.unknowns)
    assert len({each.name for each in model.constraints}) == len(model.constraints)
    used = {id(node) for node in walk(each.body for each in model.constraints)}
    assert [each for each in model.unknowns + model.parameters if id(each) not in used] == []


@pytest.mark.parametrize("name", catalog())
def test_listed_defaults_given_as_text_change_nothing(name):
    listed = catalog()[name].parameters
    model, default = build(name, **{key: str(value) for key, value in listed.items()}), build(name)
    assert (model.names, model.bounds) == (default.names, default.bounds)
    assert [p.value for p in model.parameters] == [p.value for p in default.parameters]


def test_a_parameter_is_set_on_that_model_alone():
    assert build("cstr", T_feed="570.5")["T_feed"].value == 570.5
    assert build("cstr")["T_feed"].value == catalog()["cstr"].parameters["T_feed"] == 565


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("cst", {}, "no built-in model 'cst'; did you mean 'cstr'"),
        ("support", {}, "no built-in model 'support'; choose from van_der_waals"),
        ("cstr", {"Tfeed": 1}, "no parameter 'Tfeed'; did you mean 'T_feed'"),
        ("cstr", {"name": 1}, "no parameter 'name'; choose from T_feed"),
        ("cstr", {"T_feed": "hot"}, "'T_feed' must be a finite number, not 'hot'"),
        ("cstr", {"T_feed": "nan"}, "'T_feed' must be a finite number"),
        ("cascade", {"stages": True}, "'stages' must be a finite number, not True"),
        ("cascade", {"stages": "2.5"}, "'stages' must be a whole number, not '2.5'"),
        ("cascade", {"stages": 0}, "'stages' must be a whole number from 1 to 2000, not 0"),
        ("cascade", {"stages": 1e9}, "'stages' must be a whole number from 1 to 2000"),
        ("cascade", {"feed_stage": 3}, "'feed_stage' must be a whole number from 1 to 2, not 3"),
        ("cascade", {"feed_stage": "top"}, "'feed_stage' must be a whole number"),
        ("cascade", {"balances": "x"}, "'balances' must be 'stage' or 'envelope', not 'x'"),
        ("cascade", {"z_acetone": 0.9}, "'z_acetone' = 0.9.* z_water is not negative\" fails"),
        ("azeotropic_column", {"distillate": 0.5}, "'distillate' = 0.5.*bottoms is not negative"),
        ("jacobsen_column", {"energy_balance": "maybe"}, "must be true or false, not 'maybe'"),
        ("pr_critical", {"components": 6}, "'components' must be a whole number from 3 to 5"),
    ],
)
def test_bad_settings_are_refused_by_name(name, parameters, message):
    with pytest.raises(InputError, match=message):
        build(name, **parameters)


@pytest.mark.parametrize(("answer", "unknowns"), [("No", 9), (False, 9), ("true", 17), (1, 17)])
def test_a_switch_takes_the_usual_answers(answer, unknowns):
    assert len(build("jacobsen_column", energy_balance=answer).unknowns) == unknowns


def test_fractions_may_leave_nothing_for_the_last_component():
    assert build("cascade", z_acetone=0.1, z_methanol=0.9)["z_methanol"].value == 0.9


def test_every_model_has_a_job_file_that_loads():
    jobs = {path: tomllib.loads(path.read_text("utf-8")) for path in JOBS.glob("*.toml")}
    assert {job["model"] for job in jobs.values()} >= set(catalog())
    for path, job in jobs.items():
        if job["model"] in catalog():
            assert load(path).name == job["model"]
