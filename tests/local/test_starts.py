import numpy as np
import pytest

from hpcnle.local.starts import splice, unit_points


@pytest.mark.parametrize("size", [1, 5])
@pytest.mark.parametrize("design", ["latin", "sobol", "hammersley"])
def test_each_slice_of_the_first_axis_gets_one_point(design, size):
    random = np.random.default_rng(0)
    points = unit_points(design, 16, size, random)
    assert points.shape == (16, size) and 0 <= points.min() and points.max() < 1
    assert sorted((16 * points[:, 0]).astype(int)) == list(range(16))
    assert not np.allclose(points, unit_points(design, 16, size, random))


def test_the_midpoint_is_tried_once():
    assert unit_points("midpoint", 8, 2, np.random.default_rng(0)).tolist() == [[0.5, 0.5]]


def test_a_splice_joins_two_different_parents_once():
    parents, strangers = np.repeat([[0.0], [1.0]], 50, axis=1), np.full((200, 50), 9.0)
    points = splice(parents, strangers, np.random.default_rng(0))
    joins = np.abs(np.diff(points[points.max(axis=1) <= 1])).sum(axis=1)
    assert joins.max() == 1 and joins.sum() > 100
    assert (splice(parents[:1], strangers, np.random.default_rng(0)) > 0).any(axis=1).mean() > 0.8
