"""The operations of the normal form, which are also those of the tape."""

from enum import IntEnum


class Code(IntEnum):
    """A node's operation. `c` is its constant."""

    VARIABLE = 0
    CONSTANT = 1
    LINEAR = 2  # c + the sum of its arguments times their factors
    PRODUCT = 3
    QUOTIENT = 4
    SHARE = 5  # a/d, whose third argument is d - c*a
    MINIMUM = 6
    GENERAL_POWER = 7
    LOG_MEAN = 8  # (a - b)/log(a/b)
    # Functions of one argument:
    SQUARE = 9
    QUADRATIC = 10  # x(x + c)
    RECIPROCAL = 11
    SATURATION = 12  # x/(x + c)
    WHOLE_POWER = 13  # x**c for a whole c >= 3
    POWER = 14  # x**c for any other c
    SQRT = 15
    EXP = 16
    LOG = 17
    X_LOG_X = 18
    SIN = 19
    COS = 20
    TAN = 21
    ASIN = 22
    ACOS = 23
    ATAN = 24
    SINH = 25
    COSH = 26
    TANH = 27
    ASINH = 28
    ACOSH = 29
    ATANH = 30
    ABS = 31
