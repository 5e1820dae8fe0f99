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
    MIXTURE = 9  # the sum of fraction * weight, by pairs, where the fractions add up to c
    # Functions of one argument:
    SQUARE = 10
    QUADRATIC = 11  # x(x + c)
    RECIPROCAL = 12
    SATURATION = 13  # x/(x + c)
    WHOLE_POWER = 14  # x**c for a whole c >= 3
    POWER = 15  # x**c for any other c
    SQRT = 16
    EXP = 17
    LOG = 18
    X_LOG_X = 19
    SIN = 20
    COS = 21
    TAN = 22
    ASIN = 23
    ACOS = 24
    ATAN = 25
    SINH = 26
    COSH = 27
    TANH = 28
    ASINH = 29
    ACOSH = 30
    ATANH = 31
    ABS = 32
