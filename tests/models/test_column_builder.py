"""Columns from the builder keep the balances and meet their specifications, in every layout."""

import itertools

import numpy as np
import pytest

from hpcnle import InputError, Model
from hpcnle.models import Column, Draw, Feed, build
from hpcnle.models.builtin.methanol_water_column import ENTHALPY, MIXTURE
from hpcnle.models.thermo import Antoine, ConstantVolatility, CubicMixture, PengRobinson, Raoult

ALPHAS = (3, 1.8, 1)
FEEDS = [Feed(2, 0.6, [0.5, 0.3, 0.2], vapor_fraction=0.25), Feed(3, 0.4, [0.1, 0.3, 0.6])]
DRAWS = [Draw(2, 0.05), Draw(3, 0.1, "vapor")]
BINARY = {"stages": 3, "feeds": [Feed(2, 1, [0.5, 0.5])]}


def ternary(latent_heats=None, **settings):
    model = Model()
    mixture = ConstantVolatility(ALPHAS, latent_heats)
    return model, Column(model, mixture, stages=4, feeds=FEEDS, draws=DRAWS, **settings)


def test_binary_column_agrees_with_stepping_from_stage_to_stage(local_root):
    model = build("constant_volatility_column", stages=6, feed_stage=3)
    root = dict(zip(model.names, local_root(model), strict=True))
    x_D = y = root["y[1,1]"]
    for j in range(1, 7):
        x = y / (1.5 - 0.5 * y)
        assert root[f"x[{j},1]"] == pytest.approx(x, rel=1e-8)
        y = (2.5 * x + 0.5 * x_D) / 3 if j < 3 else (3.5 * x - 0.5 * (1 - x_D)) / 3
    assert x == pytest.approx(1 - x_D, rel=1e-8)


@pytest.mark.parametrize("condenser", ["total", "partial"])
@pytest.mark.parametrize("reboiler", ["total", "partial"])
def test_all_ways_to_write_a_column_agree_and_conserve_each_component(
    condenser, reboiler, local_root, value
):
    """With equal latent heats, the energy balances give constant molar overflow."""
    common = {"condenser": condenser, "reboiler": reboiler, "reflux_ratio": 3, "distillate": 0.4}
    ways = [{}, {"balances": "envelope", "vapor_variables": False}, {"latent_heats": [2, 2, 2]}]
    profiles = []
    for way in ways:
        model, column = ternary(**common, **way)
        root = local_root(model)
        products = [(0.4, column.x_D), (0.45, column.x_B), (0.05, column.x[2]), (0.1, column.y[3])]
        taken = sum(flow * value(list(x), root) for flow, x in products)
        assert taken == pytest.approx([0.34, 0.3, 0.36], abs=1e-9)
        flows = [column.B, *column.L.values(), *column.V.values()]
        profiles.append(value([*flows, *itertools.chain(*column.x.values())], root))
    assert profiles[1] == pytest.approx(profiles[0], abs=1e-8)
    assert profiles[2] == pytest.approx(profiles[0], abs=1e-8)


FLOWS = {"distillate": 0.4, "bottoms": 0.45, "reflux": 1.2, "reflux_ratio": 3}
FLOWS |= {"boilup": 1.55, "boilup_ratio": 1.55 / 0.45}
PAIRS = [pair for pair in itertools.combinations(FLOWS, 2) if pair != ("distillate", "bottoms")]


@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_any_two_flows_specify_the_same_column(pair, local_root, value):
    model, column = ternary(vapor_variables=False, **{name: FLOWS[name] for name in pair})
    flows = value([column.D, column.B, column.L[0], column.V[4]], local_root(model, D=0.3))
    assert flows == pytest.approx([0.4, 0.45, 1.2, 1.55])


@pytest.mark.parametrize("duty", [{"reboiler_duty": 3.1}, {"condenser_duty": -3.2}])
def test_a_duty_specifies_the_column(duty, local_root, value):
    model, column = ternary([2, 2, 2], vapor_variables=False, distillate=0.4, **duty)
    assert value(column.L[0], local_root(model)) == pytest.approx(1.2)


def test_a_purity_is_an_equation(local_root, value):
    model = Model()
    column = Column(model, ConstantVolatility([4, 1]), **BINARY, distillate=0.5)
    model.equation(column.x_D[0] == 0.8)
    root = local_root(model)
    assert value(column.x_B[0], root) == pytest.approx(0.2)
    assert model.names.count("L[0]") == 1


def test_a_partly_evaporated_feed_and_a_total_reboiler_keep_the_energy(local_root, value):
    model, z = Model(), [0.45, 0.55]
    column = Column(
        model,
        MIXTURE,
        stages=1,
        feeds=[Feed(1, 1, z, vapor_fraction=0.3)],
        pressure=1e5,
        reboiler="total",
        reflux_ratio=2,
        distillate=0.4,
    )
    root = local_root(model, T=355, D=0.4, B=0.6, L=1, V=1, Q_C=-4e4, Q_R=3e4)
    x, y = ([model[f"{phase}[feed1,{i}]"] for i in (1, 2)] for phase in "xy")
    assert 0.7 * value(x, root) + 0.3 * value(y, root) == pytest.approx(z)
    T_feed = model["T[feed1]"]
    fed = 0.7 * ENTHALPY.liquid(x, T_feed) + 0.3 * ENTHALPY.vapor(y, T_feed)
    top = 0.4 * ENTHALPY.liquid(column.x_D, model["T[condenser]"])
    bottom = 0.6 * ENTHALPY.liquid(column.x_B, column.T[1])
    assert value(fed + column.Q_R + column.Q_C, root) == pytest.approx(value(top + bottom, root))
    assert value(model["T[reboiler]"], root) > value(column.T[1], root)  # the dew point


def test_cubic_mixture_has_the_bubble_point_of_another_program(local_root, value):
    """ThermoPack 2.2.3, for ethane and butane at 10 bar; its constants have more digits."""
    eos = PengRobinson(
        [305.4, 425.2], [48.839e5, 37.997e5], [0.098, 0.193], [[0, 0.0096], [0.0096, 0]]
    )
    model = Model()
    feeds = [Feed(1, 1, [0.3, 0.7])]
    mixture = CubicMixture(eos, (250, 350))
    column = Column(model, mixture, stages=1, feeds=feeds, pressure=1e6, distillate=0, reflux=1)
    root = local_root(model)
    assert value(column.T[1], root) == pytest.approx(288.965, abs=0.02)
    assert value(column.x_D[0], root) == pytest.approx(0.83339, abs=2e-4)


def test_a_product_of_one_column_feeds_the_next(local_root, value):
    model, mixture = Model(), ConstantVolatility([4, 1])
    first = Column(model, mixture, **BINARY, prefix="a.", distillate=0.5, reflux_ratio=2)
    feeds = [Feed(1, first.D, first.x_D)]
    second = Column(model, mixture, stages=2, feeds=feeds, prefix="b.", bottoms=0.1, reflux=1)
    root = local_root(model)
    products = 0.5 * first.x_B[0] + 0.1 * second.x_B[0] + 0.4 * second.x_D[0]
    assert value(products, root) == pytest.approx(0.5)
    assert {"a.x[1,1]", "b.x[1,1]"} <= set(model.names)


def test_numpy_numbers_are_plain_numbers():
    model = Model()
    feeds = [Feed(np.int64(2), np.float64(1), np.array([0.5, 0.5]))]
    mixture = ConstantVolatility(np.array([2.0, 1.0]))
    Column(model, mixture, stages=np.int64(3), feeds=feeds, distillate=np.float32(0.5), reflux=1)
    assert len(model.constraints) == len(model.unknowns) == 12
    assert model.constraints[0].name == "stage 1: summation of x"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"stages": 0}, "'stages' must be a whole number from 1 to 2000, not 0"),
        ({"stages": 3.5}, "'stages' must be a whole number"),
        ({"stages": 1, "condenser": "partial"}, "need two stages"),
        ({"feeds": []}, "needs a feed"),
        ({"feeds": Feed(2, 1, [0.5, 0.5])}, "'feeds' must be a list of Feed"),
        ({"feeds": [(2, 1, [0.5, 0.5])]}, "'feeds' must be a list of Feed"),
        ({"feeds": [Feed(4, 1, [0.5, 0.5])]}, "'feed stage' must be .* from 1 to 3, not 4"),
        ({"feeds": [Feed(2, 1, [1])]}, "'fractions' must have 2 entries"),
        ({"feeds": [Feed(2, 1, [50, 50])]}, "must sum to 1"),
        ({"feeds": [Feed(2, -1, [0.5, 0.5])]}, "feed must not be negative"),
        ({"feeds": [Feed(2, 1, [0.5, 0.5], enthalpy=3)]}, "no enthalpies"),
        ({"draws": [Draw(2, 0.1, "gas")]}, "'phase' must be 'liquid' or 'vapor'"),
        ({"condenser": "none"}, "'condenser' must be 'total' or 'partial'"),
        ({"condenser": "partial", "condenser_pressure": 1}, "is stage 1"),
        ({"components": ["a"]}, "'components' must have 2 entries"),
        ({"components": ["a", "a"]}, "declared twice"),
        ({"refluxratio": 2}, "did you mean 'reflux_ratio'"),
        ({"reflux_ratio": "2"}, "'reflux_ratio' must be a number or an expression"),
        ({"reboiler_duty": 2}, "needs energy balances"),
        ({"distillate": 0.4, "bottoms": 0.6}, "fix each other"),
        ({"distillate": 0.4, "reflux": 1, "boilup": 2}, "takes two specifications"),
        ({"distillate": 1.5, "reflux": 1}, "bottoms must not be negative, but it is -0.5"),
        ({"distillate": 0.5, "boilup": 0.2}, "liquid into stage 1 must not be negative"),
    ],
)
def test_a_column_that_cannot_exist_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Column(Model(), ConstantVolatility([2, 1]), **{**BINARY, **settings})


def test_a_mixture_with_temperatures_needs_a_pressure():
    with pytest.raises(InputError, match="needs a 'pressure'"):
        Column(Model(), Raoult([Antoine(1, 2, 3)] * 2, (300, 400)), **BINARY)


def test_an_evaporated_share_above_one_is_refused_with_energy_balances():
    feeds = [Feed(2, 1, [0.5, 0.5], vapor_fraction=1.2)]
    with pytest.raises(InputError, match="give its 'enthalpy'"):
        Column(Model(), ConstantVolatility([2, 1], [1, 1]), stages=3, feeds=feeds)
