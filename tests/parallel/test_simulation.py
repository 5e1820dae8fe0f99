"""The scaling study's simulation, which also puts the master before hundreds of workers."""

import numpy as np
import pytest

from analysis.scaling_messages import Costs
from analysis.scaling_plots import activity, read_timing, scaling_figure, speed_ups, timeline_figure
from analysis.scaling_simulation import simulate
from analysis.scaling_tree import GrownTree, Tree

COSTS = Costs(send=5e-5, receive=5e-5, per_byte=1e-9, oversleep=5e-5)


def comb(teeth):
    """A lopsided tree: each node of a spine has one leaf."""
    parents = [-1] + [2 * (node // 2) for node in range(2 * teeth)]
    return Tree(2, parents, [0.01] * len(parents), [1.0] * len(parents), [], 0.0)


def test_a_tree_grows_to_about_the_time_asked_for():
    grown = GrownTree(comb(50), 3600)
    assert 3600 <= grown.total < 4000
    assert grown.total == pytest.approx(0.01 * grown.boxes[-1][0])


def test_a_chain_of_boxes_cannot_be_sped_up():
    chain = Tree(2, list(range(-1, 99)), [0.01] * 100, [1.0] * 100, [], 0.0)
    assert simulate("chain", GrownTree(chain, 0), 8, COSTS).seconds >= 1.0


def test_every_box_is_searched_once_and_the_plots_account_for_the_time(tmp_path):
    grown = GrownTree(comb(50), 600)
    simulate("$comb", grown, 128, COSTS).write(tmp_path / "comb.json")
    timing = read_timing(tmp_path / "comb.json")
    assert sum(line[-1].busy for line in timing.timelines) == pytest.approx(grown.total)
    assert min(line[-1].boxes for line in timing.timelines) > 0
    ((workers, speed_up),) = speed_ups([timing])[r"\$comb (simulated)"]
    assert workers == 127 and np.isclose(activity(timing)[..., 0].mean(), speed_up / 127, rtol=0.01)
    for figure in (scaling_figure([timing]), timeline_figure(timing)):
        figure.savefig(tmp_path / "plot.png", dpi=30)
