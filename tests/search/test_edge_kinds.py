"""Kinds of system on which solvers lose or invent roots. Each root is known in closed form."""

import inspect
import math
from dataclasses import dataclass

import numpy as np
import pytest

import hpcnle
from hpcnle import acos, acosh, asin, atan, atanh, cos, cosh, exp, log, log10, sin, sqrt, tan, tanh
from hpcnle import maximum as larger
from hpcnle import minimum as smaller
from hpcnle.model.expression import PI, Relation

INF, pi = math.inf, math.pi
ALL = (-INF, INF)


@dataclass
class Case:
    """`rows` gives expressions that are zero, or relations. Every variable has the same bounds."""

    rows: object
    bounds: tuple
    proved: list
    unprovable: tuple = ()  # roots that may lie in an undecided region instead
    doubtful: tuple = ()  # points that are no roots, and may lie in one

    def model(self):
        model, names = hpcnle.Model(), inspect.signature(self.rows).parameters
        rows = self.rows(*(model.variable(name, *self.bounds) for name in names))
        for row in rows if isinstance(rows, list) else [rows]:
            model.add_constraint(row if isinstance(row, Relation) else row == 0)
        return model


def turns(first, count, period=pi):
    return [first + period * k for k in range(count)]


CASES = {
    # Close roots, and near misses
    "pair 1e-7 apart": Case(lambda x: (x - 1) * (x - 1.0000001), (-9, 9), [1, 1.0000001]),
    "pair round zero": Case(lambda x: x * x - 1e-14, (-1, 2), [-1e-7, 1e-7]),
    "pair below the tolerance": Case(lambda x: x * x - 1e-40, (-1, 2), [], (-1e-20, 1e-20)),
    "miss by 1e-30": Case(lambda x: (x - 2) ** 2 + 1e-30, (-9, 9), []),
    "circle misses line": Case(lambda x, y: [x**2 + y**2 - 2, x + y - 2.000000001], (-3, 3), []),
    "tiny residuals": Case(lambda x: 1e-200 * (x * x - 2), (0, 3), [2**0.5]),
    "huge residuals": Case(lambda x: 1e200 * (x * x - 2), (0, 3), [2**0.5]),
    "underflow is no root": Case(lambda x: exp(-x * x), (-100, 100), []),
    "overflow": Case(lambda x: exp(exp(x)) - 10, (-1e3, 1e3), [math.log(math.log(10))]),
    "difference of overflows": Case(
        lambda x: exp(2 * x) - 3 * exp(x) + 2, (-9, 300), [0, math.log(2)]
    ),
    "wilkinson": Case(lambda x: math.prod(x - k for k in range(1, 21)), (0, 21), turns(1, 20, 1)),
    "contraction is no proof": Case(
        lambda x: x - sin(3 * x), (-2, 2), [-0.7596208866919428, 0, 0.7596208866919428]
    ),
    # Multiple roots and singular systems
    "expanded double root": Case(lambda x: x**3 - 3 * x + 2, (-5, 5), [-2], (1,)),
    "expanded triple root": Case(lambda x: x**3 - 3 * x**2 + 3 * x - 1, (-5, 5), [], (1,)),
    "flat root": Case(lambda x: x - sin(x), (-1, 2), [], (0,)),
    "touching circles": Case(
        lambda x, y: [x**2 + y**2 - 1, (x - 2) ** 2 + y**2 - 1], (-4, 4), [], ((1, 0),)
    ),
    "powell": Case(
        lambda a, b, c, d: [a + 10 * b, c - d, (b - 2 * c) ** 2, (a - d) ** 2],
        (-2, 3),
        [],
        ((0, 0, 0, 0),),
    ),
    "parallel lines": Case(lambda x, y: [x + y - 1, 2 * x + 2 * y - 2.001], (-9, 9), []),
    "nearly parallel lines": Case(
        lambda x, y: [x + y - 2, x + (1 + 2**-20) * y - 2 - 2**-20], (-9, 9), [(1, 1)]
    ),
    "dependent at a corner": Case(lambda x, y: [x * y - 1, 1 / x - y], (1, 4), [], ((1, 1),)),
    "a spare equation": Case(lambda x: [x * x - 4, x**3 - 8], (-5, 5), [], (2,)),
    "a spare equation fails": Case(lambda x: [x * x - 4, x**3 - 8.000001], (-5, 5), []),
    # Poles
    "pole alone": Case(lambda x: 1 / x, (-1, 1), []),
    "double pole": Case(lambda x: 1 / (x - 1) ** 2 - 4, (-9, 9), [0.5, 1.5]),
    "pole beside a root": Case(lambda x: (x - 1e-6) / x, (-1, 1), [1e-6]),
    "pole on a bound": Case(lambda x: 1 / x + x - 2.5, (0, 9), [0.5, 2]),
    "line of poles": Case(lambda x, y: [1 / (x - y) - 1, x + y - 3], (-9, 9), [(2, 1)]),
    "zero over zero": Case(lambda x: (x * x - 1) / (x - 1) - 2, (-9, 9), [], (), (1,)),
    "sinc": Case(lambda x: sin(x) / x, (-4, 4), [-pi, pi], (), (0,)),
    "tan and a line": Case(
        lambda x: tan(x) - x, (1, 8), [4.493409457909064, 7.725251836937707], (), turns(pi / 2, 3)
    ),
    "tan of a multiple": Case(
        lambda x: tan(3 * x) - 1, (0, 4), turns(pi / 12, 4, pi / 3), (), turns(pi / 6, 4, pi / 3)
    ),
    "cotangent": Case(lambda x: cos(x) / sin(x), (-1, 7), turns(pi / 2, 2), (), turns(0, 3)),
    # Domains
    "log of a square": Case(lambda x: log(x * x - 1), (-3, 3), [-(2**0.5), 2**0.5]),
    "undefined everywhere": Case(lambda x: sqrt(-1 - x * x) + x, ALL, []),
    "root of the square only": Case(lambda x: sqrt(x + 2) - x, (-9, 9), [2]),
    "edge of asin": Case(lambda x: asin(x) - PI / 2 * x, (-3, 3), [0], (-1, 1)),
    "edge of acos": Case(lambda x: acos(x) * (x + 0.5), (-3, 3), [-0.5], (1,)),
    "edge of acosh": Case(lambda x: acosh(x) * (x - 2), (-3, 3), [2], (1,)),
    "edge of atanh": Case(lambda x: atanh(x) - 5, (-3, 3), [math.tanh(5)]),
    "edge of a power": Case(lambda x: x**0.3 - x, (-3, 3), [1], (0,)),
    "smooth edge of a power": Case(lambda x: x**1.5 - x, (-3, 3), [1], (0,)),
    "domain of one point": Case(lambda x: sqrt(x - 1) + sqrt(1 - x), (-3, 3), [], (1,)),
    "x log x has no root at zero": Case(lambda x: x * log(x), (-1, 3), [1], (), (0,)),
    "root of 1e-73": Case(lambda x: log10(x) + 73, (0, 1), [1e-73]),
    "variable exponent": Case(lambda x: x**x - 2**-0.5, (-2, 2), [0.25, 0.5], (), (0,)),
    "zero to a power": Case(lambda x, y: [x**y, y - 2], (-3, 3), [], ((0, 2),)),
    "logarithmic mean": Case(lambda x: (x - 2) / log(x / 2) - 2 / log(2), (-9, 9), [4]),
    "logarithmic mean of equal bounds": Case(
        lambda x, y: [(x - y) / log(x / y) - 2 / log(2), x * y - 8],
        (1, 5),
        [(4, 2), (2, 4)],
        (),
        ((8**0.5, 8**0.5),),
    ),
    "constant logarithmic mean": Case(
        lambda x: (exp(2) - exp(1)) / log(exp(2) / exp(1)) - x, (0, 9), [math.exp(2) - math.e]
    ),
    # Terms that cancel keep their domains
    "zero times log": Case(lambda x: 0 * log(x) + x * x - 1, (-3, 3), [1]),
    "log less log": Case(lambda x: log(x) - log(x) + x + 1, (-3, 3), []),
    "exp of log": Case(lambda x: exp(log(x)) + 1, (-3, 3), []),
    "square of sqrt": Case(lambda x: sqrt(x) ** 2 + 1, (-3, 3), []),
    "x over x": Case(lambda x: x / x - 1 + x, (-3, 3), [], (), (0,)),
    "x times its inverse": Case(lambda x: x * x * (1 / x), (-3, 3), [], (), (0,)),
    "power zero": Case(lambda x: sqrt(x) ** 0 + x, (-3, 3), []),
    "unchosen argument": Case(lambda x: larger(x * x - 1, -9 - sqrt(x)), (-3, 3), [1]),
    "domain in an inequality": Case(lambda x: [x * x - 1, 0 * log(x) <= 1], (-3, 3), [1]),
    "sqrt of a square": Case(lambda x: sqrt(x * x) - 1, (-3, 3), [-1, 1]),
    # Kinks
    "abs": Case(lambda x: abs(x - 1) + abs(x + 1) - 3, (-9, 9), [-1.5, 1.5]),
    "abs touches zero": Case(lambda x: abs(x - 0.3), (-1, 1), [], (0.3,)),
    "root on a rising kink": Case(lambda x: 2 * x + abs(x), (-1, 2), [0]),
    "pair round a kink": Case(lambda x: abs(x) - 1e-6, (-1, 2), [-1e-6, 1e-6]),
    "min misses": Case(lambda x: smaller(x, -2 * x) - 1e-12, (-1, 2), []),
    "complementarity": Case(lambda x, y: [smaller(x, y), x + y - 1], (-5, 5), [(0, 1), (1, 0)]),
    "square meets diamond": Case(
        lambda x, y: [larger(abs(x), abs(y)) - 2, abs(x) + abs(y) - 3, x >= 0],
        (-5, 5),
        [(1, 2), (1, -2), (2, 1), (2, -1)],
    ),
    # Bounds, inequalities and splitting planes
    "corners": Case(
        lambda x, y: [x * (1 - x), y * (1 - y)], (0, 1), [(0, 0), (0, 1), (1, 0), (1, 1)]
    ),
    "box of one point": Case(lambda x: x * x - 4, (2, 2), [2]),
    "just outside": Case(lambda x: x * x - 4, (2.000000001, 3), []),
    "on an inequality": Case(lambda x: [x**3 - x, x >= 0], (-2, 2), [0, 1]),
    "zeros of sine": Case(lambda x: sin(PI * x), (-8, 8), turns(-8, 17, 1)),
    "far zeros of cosine": Case(
        lambda x: cos(x), (1e6 * pi, 1e6 * pi + 6), turns(1e6 * pi + pi / 2, 2)
    ),
    # Infinite bounds
    "infinite cubic": Case(lambda x: x**3 - 6 * x**2 + 11 * x - 6, ALL, [1, 2, 3]),
    "infinite line": Case(lambda x, y: [x + y - 3, x - y - 1], ALL, [(2, 1)]),
    "far root": Case(lambda x: log(x) - 100, ALL, [math.exp(100)]),
    "farthest root": Case(lambda x: x * 1e-250 - 1, ALL, [], (1e250,)),
    "largest bounds": Case(lambda x: x * x - 2, (-1.7e308, 1.7e308), [-(2**0.5), 2**0.5]),
    "exp against a line": Case(
        lambda x: exp(x) - 2 * x - 1, ALL, [0, 1.2564312086261697], (), (INF,)
    ),
    "asymptote": Case(lambda x: x * exp(-x), ALL, [0], (), (INF,)),
    "bounded functions": Case(
        lambda x, y: [atan(x) - 1, tanh(y) - 0.5], ALL, [(math.tan(1), math.atanh(0.5))]
    ),
    "product as a square": Case(
        lambda x, y: [(x - y) * (x - y) - 1, y * y * y - 8], ALL, [(1, 2), (3, 2)]
    ),
    "cosh": Case(lambda x: cosh(x) - 2, ALL, [-math.acosh(2), math.acosh(2)]),
    # A start where the derivative vanishes, or Newton's method cycles
    "saddle in the middle": Case(
        lambda x, y: [x * y - 1, x * x - y * y], (-2, 2), [(1, 1), (-1, -1)]
    ),
    "newton cycles": Case(lambda x: x**3 - 2 * x + 2, (-3, 3), [-1.7692923542386314]),
    # Whole exponents, however they are written
    "negative exponent": Case(lambda x: x**-2.0 - 4, (-3, 3), [-0.5, 0.5]),
    "exponent as a quotient": Case(lambda x: x ** (hpcnle.total([6]) / 3) - 4, (-3, 3), [-2, 2]),
    "exponent from max": Case(lambda x: x ** larger(1, 2) - 4, (-3, 3), [-2, 2]),
    "exponent from abs": Case(lambda x: x ** abs(hpcnle.total([-3])) + 8, (-3, 3), [-2]),
    "exponent from sqrt": Case(lambda x: x ** sqrt(4) - 4, (-3, 3), [-2, 2]),
    "exponent from log10": Case(lambda x: x ** log10(100) - 4, (-3, 3), [-2, 2]),
    "exponent from exp": Case(lambda x: x ** (exp(0) + cos(0) + log(1)) - 4, (-3, 3), [-2, 2]),
    "exponent from a power": Case(lambda x: x ** (hpcnle.total([4]) ** 0.5) - 4, (-3, 3), [-2, 2]),
    "large exponent": Case(lambda x: x**1001 + 1, (-9, 9), [-1]),
}


def holds(found, point):
    slack = 1e-13 * np.minimum(np.abs(point), 1e300)
    return ((found.lower - slack <= point) & (point <= found.upper + slack)).all()


@pytest.mark.parametrize("name", CASES)
def test_roots_are_proved_and_only_true_doubts_stay_undecided(name):
    case = CASES[name]
    result = hpcnle.solve(case.model(), time_limit=20)
    assert result.status != "stopped"
    for point in case.proved:
        assert sum(holds(root, point) for root in result.roots) == 1, (point, result.roots)
    for point in case.unprovable:
        assert any(holds(each, point) for each in result.roots + result.undecided), point
    for root in result.roots:
        assert sum(holds(root, point) for point in [*case.proved, *case.unprovable]) == 1, root
    doubts = [*case.unprovable, *case.doubtful]
    assert len(result.undecided) <= len(doubts), result.undecided
    for region in result.undecided:
        assert any(holds(region, point) for point in doubts), (region.lower, region.upper)
        assert (region.lower > 100).all() or (region.upper - region.lower < 0.02).all()


def test_an_exponent_that_may_be_whole_is_refused():
    with pytest.raises(hpcnle.InputError, match="exponent is whole"):
        hpcnle.solve(Case(lambda x: x ** (log(4) / log(2)) - 4, (-3, 3), []).model())


def test_a_curve_of_roots_is_one_region_and_spares_a_root_beside_it():
    def rows(x, y):
        return [(x * x + y * y - 1) * (x - 2), (x * x + y * y - 1) * (y - 2)]

    result = hpcnle.solve(Case(rows, (-3, 3), []).model(), time_limit=60)
    (region,), (root,) = result.undecided, result.roots
    assert result.status == "undecided" and holds(root, (2, 2))
    assert holds(region, (-1, -1)) and holds(region, (1, 1)) and not holds(region, (1.5, 1.5))


@pytest.mark.parametrize(
    "rows, on_bound",
    [
        (lambda x: x - 1, True),
        (lambda x: x - 0.5, False),
        (lambda x: [x - 0.5, x <= 0.5], True),
        (lambda x: [x - 0.5, hpcnle.total([1]) <= 1], False),
        (lambda x: [x - 0.5, PI <= pi], True),  # false, by less than rounding can show
    ],
)
def test_a_root_that_may_lie_outside_is_marked(rows, on_bound):
    (root,) = hpcnle.solve(Case(rows, (0, 1), []).model()).roots
    assert root.on_bound == on_bound
