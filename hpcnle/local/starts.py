"""Starting points in the unit cube."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

MOST_SOBOL = 21201  # the dimensions that SciPy has direction numbers for


def unit_points(
    design: str, count: int, size: int, random: np.random.Generator
) -> NDArray[np.float64]:
    """`design` is latin, sobol, hammersley or midpoint. All but the last differ at each call."""
    if design == "midpoint":
        return np.full((1, size), 0.5)
    if design == "latin" or size > MOST_SOBOL:
        # Not SciPy's: the default must not wait for scipy.stats, which is slow to import.
        strata = random.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
        return (strata + random.random((count, size))) / count

    from scipy.stats import qmc

    if design == "sobol":
        return qmc.Sobol(size, seed=random).random_base2((count - 1).bit_length())[:count]
    points = np.empty((count, size))
    points[:, 0] = np.arange(count) / count
    if size > 1:
        points[:, 1:] = qmc.Halton(size - 1, scramble=False).random(count)
    return (points + random.random(size)) % 1.0  # Cranley and Patterson's shift
