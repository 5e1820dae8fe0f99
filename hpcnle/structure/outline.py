"""A model's parts, blocks and tear variables, with constraints numbered as in the model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hpcnle.structure.blocks import Block, decompose
from hpcnle.structure.tearing import tear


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

    unsound = {*found.underdetermined.variables, *found.overdetermined.variables}
    blocks = [each for each in found.blocks if each.variables[0] not in unsound]
    return Outline(
        part(found.underdetermined),
        part(found.overdetermined),
        [part(each) for each in blocks],
        [tear(rows, each) if len(each.variables) > 1 else [] for each in blocks],
    )
