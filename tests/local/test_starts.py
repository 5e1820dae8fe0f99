import numpy as np
import pytest

from hpcnle.local.starts import unit_points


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
