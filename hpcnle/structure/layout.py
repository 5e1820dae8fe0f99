"""A system as a tape, with its variables and equations in the order of its blocks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hpcnle.errors import InputError
from hpcnle.kernels.bits import words_for
from hpcnle.kernels.memory import Intervals, Ints, Words
from hpcnle.kernels.tape import Tape, list_below
from hpcnle.model.graph import ONE, add_to, multiple
from hpcnle.model.system import Row, System
from hpcnle.structure.blocks import Block, decompose
from hpcnle.structure.emit import Emitter

MOST_SWEPT = 200_000_000  # nodes, counted once for each row that uses them
LISTS = [
    "sweep_start",
    "sweep_node",
    "entry_start",
    "entry_variable",
    "block_node_start",
    "block_node",
]


@dataclass(frozen=True)
class Layout:
    tape: Tape
    order: NDArray[np.intp]  # the model's variable at each of the tape's
    rows: list[Row]
    expressions: list[int]  # the nodes of the system's expressions


def square_blocks(system: System) -> list[Block]:
    """Raises InputError unless each variable can have an equation of its own."""
    model, names = system.model, system.model.names
    if not names:
        raise InputError("the model has no variables", model.file)
    parts = decompose([system.variables_of(row) for row in system.equations], len(names))
    fixed = [each for each in parts.underdetermined.variables if len({*model.bounds[each]}) == 1]
    if fixed:  # equal bounds stand for the missing equations
        for each in fixed:
            terms = add_to({each: 1.0}, multiple({ONE: -1.0}, model.bounds[each][0]))
            system.equations.append(Row(system.graph.linear(terms)))
        parts = decompose([system.variables_of(row) for row in system.equations], len(names))
    if not parts.spare_variables:
        return parts.blocks
    missing, free = len(parts.spare_variables), parts.underdetermined.variables
    listed = ", ".join(names[each] for each in free[:8]) + (", ..." if len(free) > 8 else "")
    count = len(parts.underdetermined.equations)
    raise InputError(
        f"too few equations: {missing} {'is' if missing == 1 else 'are'} missing, since "
        f"{len(free)} variable{'s' * (len(free) != 1)} ({listed}) "
        f"{'is' if len(free) == 1 else 'are'} in only {count} equation{'s' * (count != 1)}",
        model.file,
    )


def _starts(groups: Sequence[Sequence[int]]) -> Any:
    return Ints.of([0, *itertools.accumulate(map(len, groups))])


def _below(tape: Tape, starts: Any, tops: Any) -> tuple[Any, Any]:
    marks, start = Words.zeros(words_for(tape.nodes)), Ints.zeros(len(starts))
    count = list_below(tape, starts, tops, marks, start, Ints.zeros(0))
    if count > MOST_SWEPT:
        raise InputError(f"the model is too large: its equations use over {MOST_SWEPT:,} terms")
    found = Ints.zeros(count)
    list_below(tape, starts, tops, marks, start, found)
    return start, found


def _add_sweeps(tape: Tape, row_node: Any) -> None:
    start, found = _below(tape, Ints.of(np.arange(len(row_node) + 1)), row_node)
    is_variable = found < tape.variables
    entry_start = Ints.of(np.concatenate([[0], np.cumsum(is_variable)])[start])
    tape.entry_start, tape.entry_variable = entry_start, found[is_variable]
    tape.sweep_start, tape.sweep_node = start - entry_start, found[~is_variable]


def _add_block_rows(tape: Tape, row_node: Any, sizes: list[int]) -> None:
    """A further row joins the block of its last variable."""
    starts = [0, *itertools.accumulate(sizes)]
    groups = [list(range(*pair)) for pair in itertools.pairwise(starts)]
    block_of = np.repeat(np.arange(len(sizes)), sizes)
    for row in range(starts[-1], len(row_node) if sizes else 0):
        if tape.entry_start[row] < tape.entry_start[row + 1]:
            groups[block_of[tape.entry_variable[tape.entry_start[row]]]].append(row)
    rows = Ints.of(list(itertools.chain.from_iterable(groups)))
    tape.block_start, tape.block_row_start, tape.block_row = Ints.of(starts), _starts(groups), rows
    tape.block_node_start, tape.block_node = _below(tape, _starts(groups), row_node[rows])


def _emit_rows(emitter: Emitter, system: System, rows: Sequence[Row]) -> list[int]:
    places = []
    for row in rows:
        try:
            places += emitter.emit([row.node])
        except InputError as error:
            if row.source is None:
                raise
            cause = f"in '{row.source.name}': {error.cause}"
            raise InputError(cause, system.model.file, row.source.line) from None
    return places


def lay_out(system: System, blocks: Sequence[Block], has_objective: bool = False) -> Layout:
    """With no blocks, the tape serves only evaluation and propagation.

    The system's expressions are its last rows, and an objective is the first of them.
    """
    count = system.graph.variables
    order = [variable for block in blocks for variable in block.variables] or list(range(count))
    matched = [equation for block in blocks for equation in block.equations]
    spare = sorted(set(range(len(system.equations))).difference(matched))
    rows = [system.equations[each] for each in matched + spare] + system.inequalities
    emitter = Emitter(system.graph, order)
    places = _emit_rows(emitter, system, rows[: len(matched)])
    emitter.emit_guards(system.equation_guards)
    square_nodes = len(emitter)
    places += _emit_rows(emitter, system, rows[len(matched) :])
    emitter.emit_guards(system.inequality_guards)
    checked_rows, checked_nodes = len(rows), len(emitter)
    expressions = emitter.emit(system.expressions)
    rows += system.implied + system.restated
    places += _emit_rows(emitter, system, rows[checked_rows:])

    limits = np.tile([-math.inf, math.inf], (len(emitter), 1))
    limits[:count] = np.array(system.model.bounds).reshape(-1, 2)[order]
    limits[places, 1] = 0.0
    limits[[place for place, row in zip(places, rows, strict=True) if row.is_equation], 0] = 0.0
    relaxed = len(rows) - len(system.restated)
    row_node = Ints.of(places[:relaxed] + expressions)
    tape = Tape(
        variables=count,
        square_nodes=square_nodes,
        checked_nodes=checked_nodes,
        limits=Intervals.of(limits),
        equations=len(system.equations),
        checked_rows=checked_rows,
        objective=expressions[0] if has_objective else -1,
        row_node=row_node,
        **emitter.arrays(),
        **dict.fromkeys([*LISTS, "block_start", "block_row_start", "block_row"], Ints.zeros(0)),
    )
    _add_sweeps(tape, row_node)
    _add_block_rows(tape, row_node, [len(block.variables) for block in blocks])
    return Layout(tape, np.array(order, np.intp), rows[:relaxed], expressions)
