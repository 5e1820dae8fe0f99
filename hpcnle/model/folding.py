"""Functions of constants whose value is rational. An exponent such as sqrt(4) must stay whole."""

import math

from hpcnle.model.expression import Op
from hpcnle.model.reals import Real, over

ODD = (Op.SIN, Op.TAN, Op.ASIN, Op.ATAN, Op.SINH, Op.TANH, Op.ASINH, Op.ATANH)
KNOWN: dict[tuple[Op, Real], float] = {
    **{(op, 0.0): 0.0 for op in ODD},
    **{(op, 0.0): 1.0 for op in (Op.EXP, Op.COS, Op.COSH)},
    **{(op, 1.0): 0.0 for op in (Op.LOG, Op.ACOS, Op.ACOSH)},
    **{(Op.LOG10, float(10**power)): float(power) for power in range(23)},  # 1e23 is rounded
}


def exact_value(op: Op, argument: Real) -> Real | None:
    """None where the value has to be enclosed."""
    if op is Op.ABS:
        return -argument if argument < 0 else argument
    if op is Op.SQRT and argument >= 0:
        top, bottom = map(math.isqrt, ratio := argument.as_integer_ratio())
        is_exact = (top * top, bottom * bottom) == ratio and max(top, bottom) < 2**53
        return over(float(top), float(bottom)) if is_exact else None
    return KNOWN.get((op, argument))
