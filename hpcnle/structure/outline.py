"""A model's parts, blocks and tear variables, with constraints numbered as in the model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcnle.structure.blocks import Block, decompose
from hpcnle.structure.tearing import tear_variables


class Part(NamedTuple):
    constraints: list[int]
    variables: list[int]


class Outline(NamedTuple):
    under: Part  # more variables than equations
    over: Part  # more equations than variables
    blocks: list[Part]  # the square rest, in the order in which it can be solved
    tears: list[list[int]]  # of each block


def outline(pattern: Any, equations: Sequence[int]) -> Outline:
    matrix = pattern[equations]
    rows = [row.tolist() for row in np.split(matrix.indices, matrix.indptr[1:-1])][: len(equations)]
    found = decompose(rows, pattern.shape[1])

    def part(block: Block) -> Part:
        return Part(sorted(equations[each] for each in block.equations), sorted(block.variables))

    def tears(block: Block) -> list[int]:
        own = set(block.variables)
        inner = [[each for each in rows[row] if each in own] for row in sorted(block.equations)]
        return tear_variables(inner) if len(own) > 1 else []

    unsound = {*found.underdetermined.variables, *found.overdetermined.variables}
    blocks = [each for each in found.blocks if each.variables[0] not in unsound]
    return Outline(
        part(found.underdetermined),
        part(found.overdetermined),
        [part(each) for each in blocks],
        [tears(each) for each in blocks],
    )
