"""The functions that a model may use. Each gives an expression, also for a plain number."""

from collections.abc import Callable
from functools import reduce

from hpcnle.model.expression import Expr, Op, Operand, as_expr


def _function(op: Op, description: str) -> Callable[[Operand], Expr]:
    def apply(x: Operand) -> Expr:
        return Expr(op, (as_expr(x),))

    apply.__name__ = apply.__qualname__ = op.name.lower()
    apply.__doc__ = description
    return apply


sqrt = _function(Op.SQRT, "The square root, for x >= 0.")
exp = _function(Op.EXP, "The exponential.")
log = _function(Op.LOG, "The natural logarithm, for x > 0.")
log10 = _function(Op.LOG10, "The decimal logarithm, for x > 0.")
sin = _function(Op.SIN, "The sine, of radians.")
cos = _function(Op.COS, "The cosine, of radians.")
tan = _function(Op.TAN, "The tangent, of radians.")
asin = _function(Op.ASIN, "The inverse sine, for -1 <= x <= 1.")
acos = _function(Op.ACOS, "The inverse cosine, for -1 <= x <= 1.")
atan = _function(Op.ATAN, "The inverse tangent.")
sinh = _function(Op.SINH, "The hyperbolic sine.")
cosh = _function(Op.COSH, "The hyperbolic cosine.")
tanh = _function(Op.TANH, "The hyperbolic tangent.")
asinh = _function(Op.ASINH, "The inverse hyperbolic sine.")
acosh = _function(Op.ACOSH, "The inverse hyperbolic cosine, for x >= 1.")
atanh = _function(Op.ATANH, "The inverse hyperbolic tangent, for -1 < x < 1.")


def minimum(first: Operand, *others: Operand) -> Expr:
    """The least of the arguments."""
    return reduce(lambda a, b: Expr(Op.MIN, (a, as_expr(b))), others, as_expr(first))


def maximum(first: Operand, *others: Operand) -> Expr:
    """The greatest of the arguments."""
    return reduce(lambda a, b: Expr(Op.MAX, (a, as_expr(b))), others, as_expr(first))
