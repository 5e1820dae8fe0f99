"""Small pieces of algebra that all models share."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from hpcnle import total

if TYPE_CHECKING:
    from hpcnle.model.expression import Expr
else:
    Expr = Any

Value: TypeAlias = Expr | float
Vector: TypeAlias = Sequence[Value]
Matrix: TypeAlias = Sequence[Vector]

__all__ = ["Expr", "Matrix", "Value", "Vector", "dot", "is_number", "plus", "polynomial", "times"]


def is_number(value: Value, number: float) -> bool:
    """Whether the value is this plain number. On an expression, == would build an equation."""
    return isinstance(value, Real) and value == number


def dot(left: Iterable[Value], right: Iterable[Value]) -> Expr:
    """The sum of the products, without terms that are plainly 0 and factors that are plainly 1."""
    products = (times(a, b) for a, b in zip(left, right, strict=True))
    return total(each for each in products if not is_number(each, 0))


def polynomial(coefficients: Vector, x: Value) -> Expr:
    """c0 + c1 x + c2 x² + ..., in powers, which all polynomials in x then share."""
    powers = [1, x, *(x**k for k in range(2, len(coefficients)))]
    return dot(coefficients, powers[: len(coefficients)])


def plus(*terms: Value) -> Value:
    """The sum, without terms that are plainly 0. Plain numbers give a plain number."""
    kept = [term for term in terms if not is_number(term, 0)]
    if all(isinstance(term, Real) for term in kept):
        return sum(kept)
    return kept[0] if len(kept) == 1 else total(kept)


def times(a: Value, b: Value) -> Value:
    """The product, without a factor that is plainly 1, and plainly 0 if a factor is."""
    if is_number(a, 0) or is_number(b, 0):
        return 0
    return b if is_number(a, 1) else a if is_number(b, 1) else a * b
