"""Exact arithmetic on coefficients: a float where that is exact, and a fraction where it is not."""

import math
import sys
from fractions import Fraction

from hpcnle.errors import InputError

Real = float | Fraction

WHOLE = 2.0**53  # whole numbers below this are exact


def check_arithmetic() -> None:
    """A library can change the processor's mode for the whole process, and so void every proof."""
    one, tiny = sys.float_info.radix / 2, sys.float_info.min  # not constants, which Python folds
    if not one + tiny == one - tiny == one or tiny - one != -one:
        fault = "does not round to nearest (importing codac or pyibex does this)"
    elif tiny / 2 * 2 != tiny:
        fault = "flushes subnormal numbers to zero (a library built with -ffast-math does this)"
    else:
        return
    raise InputError(f"nothing can be proved, since this process {fault}: solve in another process")


def _simplest(numerator: int, denominator: int) -> Real:
    try:
        nearest = numerator / denominator
    except OverflowError:
        raise InputError("a constant in the equations is too large for a double") from None
    top, bottom = nearest.as_integer_ratio()
    return nearest if top * denominator == numerator * bottom else Fraction(numerator, denominator)


def plus(a: Real, b: Real) -> Real:
    if type(a) is float and type(b) is float:
        total = a + b
        if total - a == b and total - b == a:
            return total
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    return _simplest(p * s + r * q, q * s)


def times(a: Real, b: Real) -> Real:
    if type(a) is float and a in (1.0, -1.0, 0.0):
        return b if a == 1.0 else -b if a else 0.0
    if type(b) is float:
        if b in (1.0, -1.0, 0.0):
            return a if b == 1.0 else -a if b else 0.0
        if type(a) is float and a.is_integer() and b.is_integer() and abs(a * b) < WHOLE:
            return a * b
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    return _simplest(p * r, q * s)


def over(a: Real, b: Real) -> Real:
    if type(b) is float and b in (1.0, -1.0):
        return a if b > 0 else -a
    (p, q), (r, s) = a.as_integer_ratio(), b.as_integer_ratio()
    return _simplest(p * s, q * r)


def is_simple(a: Real) -> bool:
    """Whether arithmetic on it is still quick."""
    return type(a) is float or a.as_integer_ratio()[1].bit_length() < 4000


def enclose(a: Real) -> tuple[float, float]:
    nearest = float(a)
    if type(a) is float:
        return nearest, nearest
    return math.nextafter(nearest, -math.inf), math.nextafter(nearest, math.inf)


def is_normal(a: Real) -> bool:
    """Whether it and its inverse round to floats with a small relative error."""
    return 4 * sys.float_info.min < abs(float(a)) < sys.float_info.max / 16
