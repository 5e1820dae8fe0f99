"""Checks of the data and the choices that users give to the library."""

from collections.abc import Collection, Sized
from numbers import Integral, Real

from hpcnle import InputError
from hpcnle.models.algebra import Matrix, Vector


def check_lengths(size: int, **vectors: Sized) -> None:
    for name, vector in vectors.items():
        if len(vector) != size:
            raise InputError(
                f"'{name}' must have {size} entries, one for each component, not {len(vector)}"
            )


def check_square(size: int, **matrices: Matrix) -> None:
    for name, matrix in matrices.items():
        if len(matrix) != size or any(len(row) != size for row in matrix):
            raise InputError(f"'{name}' must have {size} rows of {size}, one for each component")


def check_symmetric(name: str, matrix: Matrix) -> None:
    for i, row in enumerate(matrix):
        for j, entry in enumerate(row):
            if isinstance(entry, Real) and isinstance(matrix[j][i], Real) and entry != matrix[j][i]:
                raise InputError(f"'{name}' must be symmetric, but [{i}][{j}] is not [{j}][{i}]")


def check_positive(**vectors: Vector) -> None:
    for name, vector in vectors.items():
        for entry in vector:
            if isinstance(entry, Real) and not float(entry) > 0:
                raise InputError(f"'{name}' must be positive, not {entry}")


def checked_count(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"'{name}' must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"'{name}' must be {' or '.join(map(repr, choices))}, not {value!r}")
