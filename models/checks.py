"""Checks of the data and the choices that users give to the library."""

from collections.abc import Collection, Sized
from numbers import Integral

from hpcnle import InputError
from hpcnle.models.algebra import Matrix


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


def checked_count(name: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"'{name}' must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"'{name}' must be {' or '.join(map(repr, choices))}, not {value!r}")
