"""Systems of any size, from which a search of a wanted length can be picked."""

import math
from functools import partial

import hpcnle


def katsura(size: int, reach: float) -> hpcnle.Model:
    """The magnetisation of a spin glass."""
    model = hpcnle.Model(f"katsura-{size}-{reach:g}")
    u = model.variables("u", size, lower=-reach, upper=reach)
    for m in range(size - 1):
        pairs = [(abs(i), abs(m - i)) for i in range(1 - size, size) if abs(m - i) < size]
        model.equation(hpcnle.total(u[i] * u[j] for i, j in pairs) == u[m])
    model.equation(2 * hpcnle.total(u[i] for i in range(1, size)) + u[0] == 1)
    return model


def economics(size: int, reach: float) -> hpcnle.Model:
    """Morgan's model of an economy."""
    model = hpcnle.Model(f"economics-{size}-{reach:g}")
    x = model.variables("x", range(1, size + 1), lower=-reach, upper=reach)
    for k in range(1, size):
        terms = [x[k], *(x[i] * x[i + k] for i in range(1, size - k))]
        model.equation(hpcnle.total(terms) * x[size] == k)
    model.equation(hpcnle.total(x[i] for i in range(1, size)) == -1)
    return model


def ripples(size: int, reach: float) -> hpcnle.Model:
    """Waves of unrelated lengths, which seldom all crest together: many boxes and few roots."""
    model = hpcnle.Model(f"ripples-{size}-{reach:g}")
    x = model.variables("x", size, lower=-reach, upper=reach)
    for i in x:
        waves = (
            hpcnle.cos(math.sqrt(2.5 + size * i + j) * x[j] + (i + 1) * x[(j + 1) % size])
            for j in x
        )
        model.equation(hpcnle.total(waves) == 0.9 * size)
    return model


GROWTH = 2.5  # roughly, of the search's time from one rung of a ladder to the next
LADDERS = {
    "katsura": [partial(katsura, n, reach) for n in range(6, 30) for reach in (0.57, 1)],
    "economics": [partial(economics, n, reach) for n in range(7, 30) for reach in (n + 3, 100)],
    "ripples": [partial(ripples, 3, round(10 * GROWTH ** (rung / 3))) for rung in range(30)],
}
