"""Starting points: designs in the unit cube, and splices of known roots."""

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


def splice(
    parents: NDArray[np.float64], strangers: NDArray[np.float64], random: np.random.Generator
) -> NDArray[np.float64]:
    """For each stranger, one parent's head on another's tail; the columns run along a chain.

    Steady states differ in where their fronts lie, and an unstable one has a front between those
    of its neighbours. Some points, and all from a lone parent, move a stretch towards the stranger.
    """
    count, size = strangers.shape
    along = (np.arange(size) + 0.5) / size
    head = random.integers(len(parents), size=count)
    tail = (head + random.integers(1, max(len(parents), 2), size=count)) % len(parents)
    points = np.where(along < random.random((count, 1)), parents[head], parents[tail])
    first, last = np.sort(random.uniform(-0.2, 1.2, (2, count, 1)), axis=0)
    is_moved = (random.random((count, 1)) < 0.3) | (len(parents) == 1)
    pull = 10 ** random.uniform(-1, 0, (count, 1)) * is_moved * (first < along) * (along < last)
    return points + pull * (strangers - points)
