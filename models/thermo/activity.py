"""Activity coefficients of liquid mixtures. Energies are divided by R, so they are in kelvin."""

from dataclasses import dataclass
from typing import Self

from hpcnle import InputError, exp, log
from hpcnle.models.algebra import Expr, Matrix, Value, Vector, dot, is_number


@dataclass(frozen=True, eq=False)
class Wilson:
    """Wilson (1964), with Λ[i][j] = factors[i][j] exp(-energies[i][j] / T)."""

    factors: Matrix
    energies: Matrix

    def __post_init__(self) -> None:
        check_square(len(self.factors), factors=self.factors, energies=self.energies)

    @classmethod
    def from_volumes(cls, volumes: Vector, energies: Matrix) -> Self:
        """With factors[i][j] = volumes[j] / volumes[i], from the liquids' molar volumes."""
        return cls([[v_j / v_i for v_j in volumes] for v_i in volumes], energies)

    def interactions(self, T: Value) -> list[list[Value]]:
        """The matrix Λ."""
        return [
            [f if is_number(e, 0) else f * exp(-e / T) for f, e in zip(fs, es, strict=True)]
            for fs, es in zip(self.factors, self.energies, strict=True)
        ]

    def log_gamma(self, x: Vector, T: Value) -> list[Expr]:
        """ln γ of each component."""
        return wilson_log_gamma(x, self.interactions(T))


def wilson_log_gamma(x: Vector, interactions: Matrix) -> list[Expr]:
    """ln γ from a given matrix Λ."""
    sums = [dot(row, x) for row in interactions]
    shares = [x_k / sum_k for x_k, sum_k in zip(x, sums, strict=True)]
    columns = zip(*interactions, strict=True)
    return [
        1 - log(sum_i) - dot(column, shares) for sum_i, column in zip(sums, columns, strict=True)
    ]


def wilson_binary_gamma(x: Value, own: Value, other: Value) -> Expr:
    """γ of one of two components, from its own fraction x, with own = Λ_ij and other = Λ_ji."""
    own_sum = own + (1 - own) * x
    other_sum = 1 + (other - 1) * x
    return exp((1 - x) * (own / own_sum - other / other_sum)) / own_sum


def check_square(size: int, **matrices: Matrix) -> None:
    for name, matrix in matrices.items():
        if len(matrix) != size or any(len(row) != size for row in matrix):
            raise InputError(f"'{name}' must have {size} rows of {size}, one for each component")
