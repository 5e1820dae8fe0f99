"""Listing the built-in models, and setting their parameters."""

import pytest

from hpcnle import InputError
from hpcnle.model.expression import walk
from hpcnle.models import build, catalog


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
    ],
)
def test_bad_settings_are_refused_by_name(name, parameters, message):
    with pytest.raises(InputError, match=message):
        build(name, **parameters)
