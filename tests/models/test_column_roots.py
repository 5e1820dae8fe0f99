"""The built-in columns have the roots of the reference cases, which have other variables."""

import json

import numpy as np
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


def from_the_top(root, trays, names):
    """The unknowns of one of Bublitz's columns, whose stages count up from the reboiler, 0."""
    values = {"D": root["F_D"], "B": root["F_B"], "Q_C": root["Q_C"], "Q_R": root["Q_R"]}
    for theirs in range(trays + 2):
        j = trays + 1 - theirs
        label = j or "condenser"
        values[f"T[{label}]"] = root.get(f"T_{theirs}")
        values[f"L[{j}]"], values[f"V[{j}]"] = root.get(f"F_L_{theirs}"), root.get(f"F_V_{theirs}")
        for i, name in enumerate(names, 1):
            x = root[f"x_{theirs}_{i}"]
            values[f"x[{label},{name}]"] = x
            values[f"y[{label},{name}]"] = root.get(f"y_{theirs}_{i}", root[f"x_{trays + 1}_{i}"])
        if f"Z_L_{theirs}" in root:
            values[f"packing_L[{label}]"] = 1 - root[f"aux_L_{theirs}"] / root[f"Z_L_{theirs}"]
            values[f"Z_V[{label}]"] = root[f"Z_V_{theirs}"]
    return values


@pytest.mark.parametrize("balances", ["stage", "envelope"])
@pytest.mark.parametrize("trays", [10, 20])
def test_methanol_water_column(trays, balances, cases, assert_root):
    model = build("methanol_water_column", trays=trays, balances=balances)
    (root,) = roots_of(cases, f"thesis/methanol_water_column_{trays}")
    values = from_the_top(root, trays, ["methanol", "water"]) | {f"T[{trays + 1}]": 365}
    assert_root(model, [values[name] for name in model.names])


@pytest.mark.parametrize("trays", [5, 10])
def test_heavies_column(trays, cases, assert_root):
    model = build("heavies_column", trays=trays)
    (root,) = roots_of(cases, f"thesis/heavies_column_{trays}")
    values = from_the_top(root, trays, ["toluene", "biphenyl", "benzene"])
    D, B = values["D"], values["B"]
    values |= {"L[0]": D, "V[1]": 2 * D, f"L[{trays}]": 21 * B, f"V[{trays + 1}]": 20 * B}
    values |= {name: 1e6 * values[name] for name in ("Q_C", "Q_R")}
    assert_root(model, [values[name] for name in model.names])


def acetone_column_point(model, x, y, T, V, D, feeds):
    """Completes a root of a column with two total ends. x and y are by component, then stage."""
    names, latent_heats = ("acetone", "methanol", "water"), (6.960, 8.426, 9.717)
    Q = V[0] * sum(heat * each[0] for heat, each in zip(latent_heats, y, strict=True))
    values = {"D": D, "B": sum(feeds.values()) - D, "Q_C": -Q, "Q_R": Q}
    for j, vapor in enumerate(V):
        values[f"V[{j + 1}]"] = vapor
        values[f"L[{j}]"] = vapor - D + sum(flow for stage, flow in feeds.items() if stage <= j)
    for j, temperature in enumerate(T):
        values[f"T[{j + 1}]"] = temperature
        for i, name in enumerate(names):
            values[f"x[{j + 1},{name}]"], values[f"y[{j + 1},{name}]"] = x[i][j], y[i][j]
    return [values[name] for name in model.names]


@pytest.mark.parametrize("stages", [1, 2])
def test_cascade(stages, cases, assert_root):
    model = build("cascade", stages=stages)
    (root,) = roots_of(cases, f"phase/cascade_{stages}")
    each = range(1, stages + 1)
    x, y = ([[root[f"{phase}{i}_{j}"] for j in each] for i in (1, 2, 3)] for phase in "xy")
    T, V = ([root[f"{name}{j}"] for j in each] for name in "TV")
    D = V[0] / 4
    assert_root(model, acetone_column_point(model, x, y, T, [*V, 4 * (1 - D)], D, {stages: 1}))


@pytest.mark.parametrize(
    ("stages", "settings", "feeds"),
    [(22, {}, {9: 2, 16: 1}), (30, {"solvent_stage": 10, "feed_stage": 20}, {10: 2, 20: 1})],
)
def test_extractive_column(stages, settings, feeds, cases, assert_root):
    model = build("extractive_column", stages=stages, **settings)
    (root,) = roots_of(cases, f"columns/extr{stages}")
    # The file's order: x from the condenser on, y down to the reboiler, K, V from stage 2, ..., T.
    root, size = np.array(list(root.values())), 3 * (stages + 1)
    x, y = root[:size].reshape(3, -1)[:, 1:], root[size : 2 * size].reshape(3, -1)
    V = [6 * 0.73, *root[2 * size + 3 * stages :][:stages]]
    assert_root(model, acetone_column_point(model, x, y, root[-stages:], V, 0.73, feeds))
