"""Every row that a rewrite adds holds at every root."""

from collections import Counter

import pytest

import hpcnle
from hpcnle.model.rewrites.apply import add_rewrites
from hpcnle.model.system import system_of
from tests.exact import draws
from tests.exact_nodes import node_values
from tests.random_models import built, planted, staged


def rewritten(model):
    system = system_of(model)
    add_rewrites(system)
    return system


@pytest.mark.parametrize("family", [planted, staged])
def test_added_rows_hold_at_a_planted_root(family):
    added = Counter()
    for draw, _, root, system in built(draws(200 if family is planted else 60), rewritten, family):
        nodes = node_values(system.graph, root)
        assert None not in nodes, draw
        slack = 1e-45 * (1 + max(map(abs, nodes)))
        for kind in ("implied", "combined", "restated"):
            for row in getattr(system, kind):
                value = nodes[row.node]
                assert (abs(value) if row.is_equation else value) <= slack, (draw, kind)
                added[kind] += row.source is None
    assert min(added["implied"], added["restated"]) > 10


def test_rewrites_leave_the_models_own_rows_alone():
    model = hpcnle.load("constant_volatility_column", stages=5, components=3)
    plain, system = system_of(model), rewritten(model)
    assert system.restated and len(system.equations) == len(plain.equations)
    point = [0.1 + 0.01 * index for index in range(len(model.names))]
    before, after = node_values(plain.graph, point), node_values(system.graph, point)
    for one, other in zip(plain.equations, system.equations, strict=True):
        assert abs(before[one.node] - after[other.node]) < 1e-60
