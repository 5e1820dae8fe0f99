"""A block lower Hessenberg order: the rows along the longest axis of a pattern, cut into stages."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csgraph, csr_array

Indices = NDArray[Any]

HUB_GAP = 1.2  # a jump in the sorted degrees that may set hubs apart
SMOOTHINGS = 12


@dataclass(frozen=True)
class Chain:
    """A stage's rows use only its own variables and those of earlier stages."""

    rows: Indices  # in order
    cuts: Indices  # where each stage starts in `rows`, and where the last ends
    stage_of: Indices  # each variable's
    front: float  # how many variables are in use at a time, on average

    def __len__(self) -> int:
        return len(self.cuts) - 1


def find_chains(pattern: csr_array) -> tuple[Chain, Chain]:
    """One chain from each end. Every row and every variable must have an entry."""
    graph = block_array([[None, pattern], [pattern.T, None]], format="csr")
    axes = [_axis(graph, kept)[: pattern.shape[0]] for kept in _without_hubs(pattern)]
    best = min(axes, key=lambda axis: _front(pattern, _row_order(pattern, axis)))
    return _cut(pattern, _row_order(pattern, best)), _cut(pattern, _row_order(pattern, -best))


def _without_hubs(pattern: csr_array) -> Iterator[Indices]:
    """Masks of vertices. A product's flow, or a sum over all stages, hides the column's length."""
    sides = np.diff(pattern.indptr), np.bincount(pattern.indices, minlength=pattern.shape[1])
    choices = []
    for degrees, most in zip(sides, (1, 4), strict=True):
        steps = np.unique(degrees[degrees >= np.median(degrees)])
        gaps = steps[1:] / steps[:-1]
        limits = [steps[at] for at in np.argsort(-gaps)[:most] if gaps[at] >= HUB_GAP]
        choices.append([degrees <= limit for limit in [steps[-1], *limits]])
    return map(np.concatenate, itertools.product(*choices))


def _axis(graph: csr_array, kept: Indices) -> NDArray[np.float64]:
    """Each vertex's place between two far ends. It is NaN off the main components."""
    axis, vertices = np.full(len(kept), np.nan), np.flatnonzero(kept)
    rest = graph[vertices][:, vertices]
    _, labels = csgraph.connected_components(rest, directed=False)
    sizes, offset = np.bincount(labels), 0.0
    for label in np.argsort(-sizes)[: min(16, np.sum(sizes > sizes.max() / 8))]:
        own = np.flatnonzero(labels == label)
        piece, end, distances = rest[own][:, own], 0, []
        for _ in range(3):
            distances.append(csgraph.dijkstra(piece, indices=end, unweighted=True))
            end = int(np.argmax(distances[-1]))
        place, degrees = distances[1] - distances[2], piece.sum(axis=1)
        for _ in range(SMOOTHINGS):  # draws each stage's vertices together
            place = (place + piece @ place) / (1 + degrees)
        axis[vertices[own]] = offset + place - place.min()
        offset += np.ptp(place) + 1
    return axis


def _over_rows(pattern: csr_array, values: Indices, choose: np.ufunc) -> Indices:
    return choose.reduceat(values[pattern.indices], pattern.indptr[:-1])


def _over_variables(pattern: csr_array, values: Indices, choose: np.ufunc) -> Indices:
    return _over_rows(pattern.T.tocsr(), values, choose)


def _row_order(pattern: csr_array, axis: NDArray[np.float64]) -> Indices:
    for _ in range(3):  # rows off the axis wait for their variables
        nearest = _over_rows(pattern, _over_variables(pattern, axis, np.fmin), np.fmax)
        axis = np.where(np.isnan(axis), nearest, axis)
    place = np.argsort(np.argsort(axis, kind="stable"))
    # Each row comes as soon as all its variables have appeared.
    ready = _over_rows(pattern, _over_variables(pattern, place, np.minimum), np.maximum)
    return np.lexsort((place, ready))


def _front(pattern: csr_array, rows: Indices) -> float:
    place = np.argsort(rows)
    is_local = np.diff(pattern.indptr) <= max(len(rows) / 4, 4 * np.median(np.diff(pattern.indptr)))
    first = _over_variables(pattern, place, np.minimum)
    last = _over_variables(pattern, place * is_local, np.maximum)  # a total keeps nothing in use
    return float(np.sum(np.maximum(last - first, 0) + 1) / len(rows))


def _cut(pattern: csr_array, rows: Indices) -> Chain:
    """Cut where the fewest degrees of freedom are open, about one front apart."""
    count, front = len(rows), _front(pattern, rows)
    first = _over_variables(pattern, np.argsort(rows), np.minimum)
    freedom = np.cumsum(np.bincount(first, minlength=count) - 1)
    shortest, cuts = max(1, int(0.4 * front)), [0]
    while cuts[-1] + 2 * shortest <= count:
        start = cuts[-1] + shortest
        cuts.append(start + int(np.argmin(freedom[start - 1 : start + 2 * shortest + 1])))
    if cuts[-1] < count:
        cuts.append(count)
    stage_of = np.searchsorted(cuts, first, side="right") - 1
    return Chain(rows, np.array(cuts), stage_of, front)
