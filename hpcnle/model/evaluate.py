"""Expressions in plain floating point, for reports and tests. Nothing here proves anything."""

import math
import operator
from collections.abc import Callable, Sequence

from hpcnle.model.expression import Expr, Op, Symbol, walk

FUNCTIONS: dict[Op, Callable[..., float]] = {
    Op.PI: lambda: math.pi,
    Op.SUM: lambda *terms: math.fsum(terms),
    Op.SUB: operator.sub,
    Op.NEG: operator.neg,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.POW: math.pow,
    Op.MIN: min,
    Op.MAX: max,
    Op.ABS: abs,
    **{op: getattr(math, op.name.lower()) for op in Op if Op.SQRT <= op <= Op.ATANH},
}


def evaluate(expressions: Sequence[Expr], point: Sequence[float]) -> list[float]:
    """The expressions' values at a point; NaN where one is undefined or overflows."""
    values: dict[int, float] = {}
    for node in walk(expressions):
        if node.op == Op.VARIABLE and isinstance(node, Symbol):
            value = float(point[node.index])
        elif node.op in (Op.CONSTANT, Op.PARAMETER):
            value = node.value
        else:
            arguments = [values[id(arg)] for arg in node.args]
            try:
                is_defined = not any(map(math.isnan, arguments))
                value = FUNCTIONS[node.op](*arguments) if is_defined else math.nan
            except (ValueError, ArithmeticError):
                value = math.nan
        values[id(node)] = value
    return [values[id(expression)] for expression in expressions]
