import numpy as np

import hpcnle
from hpcnle.local.chain import find_chains
from hpcnle.local.problem import Problem
from hpcnle.local.sampling import Cloud, Sweep, plan_stages, spread_out


def test_the_cheapest_point_of_each_cluster_survives():
    places = np.array([[0.0], [0.01], [1.0], [1.01], [0.5]])
    assert spread_out(places, np.array([2.0, 1, 3, 4, 5]), 3).tolist() == [1, 2, 4]
    assert spread_out(np.zeros((4, 2)), np.array([2.0, 1, 3, 4]), 3).tolist() == [1]


def test_a_sweep_follows_a_recurrence_that_no_shot_from_one_end_could(prepared, finish):
    """Errors grow fourfold at each of 60 steps, from either end."""
    model, size = hpcnle.Model("m"), 60
    profile = np.sin(np.arange(size + 2) / 5)
    x = [profile[0], *(model.variable(f"x{i}", -3, 3) for i in range(size)), profile[-1]]
    for i in range(1, size + 1):
        source = profile[i - 1] - 4.25 * profile[i] + profile[i + 1]
        model.equation(x[i - 1] - 4.25 * x[i] + x[i + 1] == source)
    tape, _, place = prepared(model)
    problem, every = Problem(tape, np.tile([-3.0, 3.0], (size, 1))), np.arange(size)
    for chain in find_chains(problem.pattern(every, every)):
        stages = finish(plan_stages(problem, chain, every, every, 3.0))
        sweep = Sweep(problem, np.zeros(size), Cloud(), np.random.default_rng(0))
        best = finish(sweep.run(stages))[0]
        assert np.abs(best[place] - profile[1:-1]).max() < 0.05
