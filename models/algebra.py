"""Small pieces of algebra that all models share."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from hpcnle import total

if TYPE_CHECKING:
    from hpcnle.model.expression import Expr
else:
    Expr = Any

Value: TypeAlias = Expr | float
Vector: TypeAlias = Sequence[Value]
Matrix: TypeAlias = Sequence[Vector]

__all__ = ["Expr", "Matrix", "Value", "Vector", "dot", "is_number", "polynomial"]


def is_number(value: Value, number: float) -> bool:
    """Whether the value is this plain number. On an expression, == would build an equation."""
    return isinstance(value, int | float) and value == number


def dot(left: Iterable[Value], right: Iterable[Value]) -> Expr:
    """The sum of the products, without terms that are plainly 0 and factors that are plainly 1."""
    return total(
        b if is_number(a, 1) else a if is_number(b, 1) else a * b
        for a, b in zip(left, right, strict=True)
        if not (is_number(a, 0) or is_number(b, 0))
    )


def polynomial(coefficients: Vector, x: Value) -> Expr:
    """c0 + c1 x + c2 x² + ..., in powers, which all polynomials in x then share."""
    powers = [1, x, *(x**k for k in range(2, len(coefficients)))]
    return dot(coefficients, powers[: len(coefficients)])
