import json
from pathlib import Path

import numpy as np
import pytest

import hpcnle
from hpcnle import InputError, studies
from hpcnle.models.builtin import tpd_uniquac
from hpcnle.models.thermo import NRTL, Antoine, VanLaar, Wilson
from hpcnle.studies.jobs import read_study_job

JOBS = Path(__file__).parents[2] / "jobs" / "studies"


@pytest.fixture
def job(tmp_path):
    """The answer of a shipped job, which its file must give back unchanged."""

    def run(name):
        job, path = read_study_job(JOBS / f"{name}.toml"), tmp_path / "run.h5"
        assert job.function()(**job.arguments, out=path, time_limit=0).status == "stopped"
        answer = hpcnle.resume(path)
        stored = hpcnle.read_result(path)
        assert json.dumps(stored.to_json(), allow_nan=False) == json.dumps(answer.to_json())
        assert (stored.to_csv(), stored.tables()) == (answer.to_csv(), answer.tables())
        assert answer.status == "complete"
        return answer

    return run


def regular_solution(count, strength):
    """NRTL with no non-randomness: each pair has gE/RT = strength x_i x_j at T = 1."""
    return NRTL((strength / 2 * (1 - np.eye(count))).tolist(), np.zeros((count, count)).tolist())


def test_the_feed_is_proved_unstable(job):
    answer = job("phase_stability")
    assert answer.stable is False
    assert answer.distance == pytest.approx((-0.0270, -0.0270), abs=1e-5)
    assert answer.minimum.minimizers[0].point[:3] == pytest.approx(
        [0.715399, 0.003359, 0.281242], abs=1e-6
    )


@pytest.mark.parametrize(("strength", "stable"), [(1.9, True), (2.1, False)])
def test_a_symmetric_pair_splits_above_its_critical_point(strength, stable):
    answer = studies.phase_stability(VanLaar(strength, strength), [1, 1], 1)
    assert (answer.status, answer.stable) == ("complete", stable)


def test_a_component_that_the_feed_lacks_is_left_out():
    answer = studies.phase_stability(
        tpd_uniquac.LIQUID, [0.99, 0, 0.01], 295, components=["a", "b", "c"]
    )
    assert (answer.stable, answer.variables[:-1]) == (True, ["x[a]", "x[c]"])


@pytest.mark.parametrize(("strength", "stable"), [(0.8, True), (4, False)])
def test_six_components(strength, stable):
    answer = studies.phase_stability(regular_solution(6, strength), [6, 1, 2, 1, 5, 1], 1)
    assert (answer.status, answer.stable) == ("complete", stable)


def test_an_activity_model_with_a_pole_is_refused():
    with pytest.raises(InputError, match="not smooth"):
        studies.phase_stability(VanLaar(1, -2), [1, 1], 1)


def test_the_fit_of_the_measurements_is_the_published_one(job):
    answer = job("fit")
    assert answer.minimum.upper == pytest.approx(3.321847, abs=1e-6)
    assert answer.parameters == pytest.approx({"th1": 1.9116593357, "th2": 1.6082448361})
    assert answer.fitted["x"][0] == pytest.approx(0.2987924976)


def test_a_fit_with_exact_inputs_is_least_squares(build):
    model = build([(-9, 9)] * 4, lambda x, y, z, u: [y == z * x + u])
    data = {"x": [0, 1, 2, 3], "y": [1.1, 2.9, 5.2, 6.8], "error": [0.1, 0.2, 0.1, 0.4]}
    answer = studies.fit(model, data, ["z", "u"], {"x": 0, "y": "error"})
    expected = np.polyfit(data["x"], data["y"], 1, w=1 / np.array(data["error"]))
    assert answer.status == "complete"
    assert list(answer.parameters.values()) == pytest.approx(expected)
    assert answer.fitted["x"] == data["x"]


def test_a_fit_finds_the_deepest_of_many_valleys(build):
    model = build([(0, 9), (-2, 2), (0.1, 12)], lambda x, y, z: [y == hpcnle.sin(z * x)])
    times = np.array([0.3, 1.1, 1.7, 2.9])
    answer = studies.fit(
        model, {"x": times, "y": np.sin(10.5 * times)}, ["z"], {"x": 0.001, "y": 0.05}
    )
    assert (answer.status, answer.parameters["z"]) == ("complete", pytest.approx(10.5))


def test_four_azeotropes_give_six_regions(job):
    answer = job("azeotropes")
    assert [(len(each.components), each.kind) for each in answer.points] == [
        (3, "unstable node"), *[(2, "saddle")] * 3, *[(1, "stable node")] * 3
    ]  # fmt: skip
    assert answer.points[0].point == pytest.approx(
        [0.272372, 0.465201, 0.262426, 54.2545], rel=1e-5
    )
    assert answer.regions == [[0, 1, 5], [0, 1, 6], [0, 2, 4], [0, 2, 6], [0, 3, 4], [0, 3, 5]]
    assert (len(answer.separatrices), answer.notes) == (3, [])
    assert all((curve[0] == answer.points[0].point[:3]).all() for curve in answer.residue_curves)


def boiling_at(*temperatures):
    return [Antoine(10, 10 * T, 0) for T in temperatures]


def test_a_maximum_boiling_azeotrope_divides_the_triangle():
    liquid = Wilson([[1, 2, 1], [2, 1, 1], [1, 1, 1]], np.zeros((3, 3)).tolist())
    answer = studies.azeotropes(liquid, boiling_at(330, 335, 380), 1, (300, 400))
    assert [(each.name, each.kind) for each in answer.points] == [
        ("1", "unstable node"), ("2", "unstable node"), ("1+2", "saddle"), ("3", "stable node")
    ]  # fmt: skip
    assert (answer.regions, answer.notes) == ([[0, 2, 3], [1, 2, 3]], [])


def test_an_azeotrope_whose_liquid_splits_is_marked():
    answer = studies.azeotropes(VanLaar(900, 900), boiling_at(330, 335), 1, (250, 400))
    assert [each.splits for each in answer.azeotropes] == [True]
    assert answer.regions == [[0, 1], [0, 2]]


def test_a_boiling_point_outside_the_temperatures_is_named():
    answer = studies.azeotropes(
        VanLaar(10, 10), boiling_at(330, 435), 1, (300, 400), components=["a", "b"]
    )
    assert answer.regions == []
    assert answer.notes[0].startswith("b has no single boiling point")


def test_the_vessel_has_three_initial_states(job):
    answer = job("initial_states")
    cubic = [0.364 * 4.267e-5, -0.364, 8.314 * 270 + 5e6 * 4.267e-5, -5e6]
    assert [each["n"] for each in answer.roots] == pytest.approx(0.01 * np.sort(np.roots(cubic)))
    assert all(
        each.index_one and each.rates["n"] == pytest.approx(each["dn"]) for each in answer.roots
    )


def test_initial_states_have_the_rates_of_all_variables(build):
    model = build([(-9, 9)] * 3, lambda x, dx, z, t: [dx == -z, z * z == x + 3 * t], swept=True)
    model.equation(model["x"] == 4, name="start")
    answer = studies.initial_states(model, {"x": "y"}, conditions=["start"], time="p")
    assert [each.rates for each in answer.roots] == [
        pytest.approx({"x": -2, "y": -0.25, "z": 0.25}),
        pytest.approx({"x": 2, "y": 1.25, "z": -1.25}),
    ]


def test_an_initial_state_at_which_the_index_rises_is_marked(build):
    model = build([(-9, 9)] * 3, lambda x, dx, z: [dx == 1, z * z == x])
    (state,) = studies.initial_states(model, {"x": "y"}, {"z": 0}).roots
    assert not state.index_one


def test_a_higher_index_and_missing_conditions_are_refused(build):
    with pytest.raises(InputError, match="index is above 1"):
        studies.initial_states(build([(-9, 9)] * 3, lambda x, dx, z: [dx == z, x == 1]), {"x": "y"})
    with pytest.raises(InputError, match="expected 1 initial condition"):
        studies.initial_states(build([(-9, 9)] * 2, lambda x, dx: [dx == x]), {"x": "y"})


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ('"azeotropes"', '"azeotrope"', 2, "must be one of"),
        ("pressure = 760", "presure = 760", 4, "did you mean 'pressure'"),
        ("pressure = 760", 'pressure = "high"', 4, "must be a number"),
        ("[0.566, 0.65, 1]]", "]", 7, "rows"),
        ("energies = ", "# ", 7, "'energies' is missing"),
        (", 229.664]", "]", 14, "must hold A, B, C"),
    ],
)
def test_a_fault_in_a_job_is_named_with_its_line(tmp_path, old, new, line, cause):
    path = tmp_path / "job.toml"
    path.write_text((JOBS / "azeotropes.toml").read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=cause) as caught:
        read_study_job(path)
    assert (caught.value.file, caught.value.line) == (str(path), line)
