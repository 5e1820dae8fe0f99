"""Shrinking one block of the current box, with whichever steps are due."""

from __future__ import annotations

import math

from hpcnle.kernels.affine import linearize
from hpcnle.kernels.compiler import inline, kernel
from hpcnle.kernels.interval import INF
from hpcnle.kernels.krawczyk import newton
from hpcnle.kernels.memory import Floats
from hpcnle.kernels.propagate import Ranges, propagate
from hpcnle.kernels.relax import fits_program, relax
from hpcnle.kernels.roots import BATCH, cut_known, find_root
from hpcnle.kernels.scale import cut_point, relative_width, span
from hpcnle.kernels.schedule import Step, is_due, note_spans, record, shrinkage
from hpcnle.kernels.shave import begin_slicing, shave
from hpcnle.kernels.split import best_variable, score_variables
from hpcnle.kernels.stack import box_at
from hpcnle.kernels.state import Search
from hpcnle.kernels.tape import Tape


@inline
def as_splits(tape: Tape, block: int, halvings: float) -> float:
    """A block's variables move together, so a halving of its volume is worth less than a split."""
    return halvings / math.sqrt(tape.block_start[block + 1] - tape.block_start[block])


@kernel
def widest(tape: Tape, ranges: Ranges, block: int) -> float:
    width = 0.0
    for variable in range(tape.block_start[block], tape.block_start[block + 1]):
        width = max(width, relative_width(ranges.value[variable]))
    return width


@kernel
def leave_known(tape: Tape, search: Search) -> bool:
    return cut_known(tape, search.ranges, search.roots) and propagate(tape, search.ranges)


@kernel
def search_from_middle(tape: Tape, search: Search, iterations: int) -> bool:
    """Newton's search from the current box. Return whether it proved a new root."""
    ranges, polisher = search.ranges, search.roots.prover.polisher
    if search.roots.count == BATCH:
        return False
    for variable in range(tape.variables):
        polisher.point[variable] = cut_point(ranges.value[variable], 0.5)
    polisher.effort = 0
    is_new = find_root(tape, search.roots, box_at(ranges.value, tape, 0), iterations)
    ranges.effort += polisher.effort
    return is_new


@kernel
def score(tape: Tape, search: Search, block: int, is_split: bool) -> bool:
    """Return whether the box may hold a root."""
    ranges, forms = search.ranges, search.forms
    if not search.is_linearized:
        if not (linearize(tape, ranges, forms, block) and propagate(tape, ranges)):
            return False
        search.is_linearized = True
    score_variables(tape, ranges, forms, search.program.dual_weight, search.scores, block, is_split)
    return True


@kernel
def _shave_best(tape: Tape, search: Search, block: int) -> bool:
    """Shave variables in the order of their scores, for as long as that pays, as ACID does."""
    ranges, scores = search.ranges, search.scores
    if not score(tape, search, block, False):
        return False
    begin_slicing(tape, ranges, search.slices)
    patience = search.shave_patience
    while patience > 0 and ranges.effort < search.deadline:
        variable = best_variable(tape, ranges, scores, block, search.resolution)
        if variable < 0:
            break
        scores.score[variable] = -2.0
        note_spans(tape, ranges, block, search.shave_spans)
        if not shave(tape, ranges, search.slices, variable):
            return False
        halvings, _ = shrinkage(tape, ranges, block, search.shave_spans)
        patience = patience + 1 if halvings > search.shave_gain else patience - 1
        patience = min(patience, 4 * search.shave_patience)
    return True


@kernel
def window_size(tape: Tape, spans: Floats, window: int) -> float:
    """The log volume, in which what is narrow already does not count."""
    size, volume = 0.0, 1.0
    for place in range(tape.group_variable_start[window], tape.group_variable_start[window + 1]):
        volume *= spans[tape.group_variable[place]] + 1e-6
        if not 1e-200 < volume < 1e200:
            size, volume = size + math.log2(volume), 1.0
    return size + math.log2(volume)


@inline
def _measure_window(tape: Tape, search: Search, window: int) -> float:
    for place in range(tape.group_variable_start[window], tape.group_variable_start[window + 1]):
        variable = tape.group_variable[place]
        search.shave_spans[variable] = span(search.ranges.value[variable])
        search.ranges.effort += 3
    return window_size(tape, search.shave_spans, window)


@kernel
def _relax_windows(tape: Tape, search: Search, block: int) -> bool:
    """Sweep to and fro over the windows that have shrunk since their last LP."""
    ranges, sizes = search.ranges, search.window_sizes
    first, end = tape.window_start[block], tape.window_start[block + 1]
    for sweep in range(8):
        is_settled = True
        for place in range(end - first):
            window = end - 1 - place if sweep & 1 else first + place
            size, change = _measure_window(tape, search, window), search.window_change
            while size < sizes[window] - change and ranges.effort < search.deadline:
                sizes[window], is_settled, search.is_linearized = size, False, False
                if not linearize(tape, ranges, search.forms, window):
                    return False
                if not relax(tape, ranges, search.forms, search.program, window):
                    return False
                if not propagate(tape, ranges):
                    return False
                size, change = _measure_window(tape, search, window), search.window_again
        if is_settled:
            break
    return True


@kernel
def reset_windows(tape: Tape, search: Search, split_variable: int) -> None:
    """A half starts from its parent's windows, which were settled; any other box from none."""
    if split_variable >= 0:
        search.box_spans[split_variable] *= 4.0
    for window in range(tape.window_start[0], len(tape.group_block)):
        size = window_size(tape, search.box_spans, window) if split_variable >= 0 else INF
        search.window_sizes[window] = size
    if split_variable >= 0:
        search.box_spans[split_variable] *= 0.25


@kernel
def _apply(tape: Tape, search: Search, block: int, step: int) -> bool:
    ranges, forms = search.ranges, search.forms
    if step == Step.SHAVE:
        return _shave_best(tape, search, block)
    if step == Step.WINDOWS:
        return _relax_windows(tape, search, block)
    if not linearize(tape, ranges, forms, block):
        return False
    search.is_linearized = True
    if step == Step.RELAX:
        is_open = relax(tape, ranges, forms, search.program, block)
    else:
        is_open = newton(tape, ranges, forms, search.roots.prover.polisher.system, block)
    return is_open and propagate(tape, ranges)


@kernel
def _try_step(tape: Tape, search: Search, block: int, step: int) -> float:
    """Apply a step and record it. Return what it gained, in splits, or -1 if the box is closed."""
    ranges, schedule, started = search.ranges, search.schedule, search.ranges.effort
    note_spans(tape, ranges, block, search.spans)
    if not _apply(tape, search, block, step):
        record(schedule, step, search.closing_gain, started, ranges.effort)
        schedule.closed[step] += 1
        return -1.0
    halvings, worst = shrinkage(tape, ranges, block, search.spans)
    gain = max(as_splits(tape, block, halvings), 0.0)
    record(schedule, step, min(gain, search.closing_gain), started, ranges.effort)
    if 0.0 < worst < 0.2 and block == len(tape.block_start) - 2:  # it is closing in on a root
        search_from_middle(tape, search, 8)
        if not leave_known(tape, search):
            return -1.0
    return gain


@kernel
def contract(tape: Tape, search: Search, block: int) -> bool:
    """Return whether the box may hold a root. After each gain, the cheapest step comes again."""
    ranges, schedule = search.ranges, search.schedule
    has_program = fits_program(tape, block) and schedule.allowance[Step.RELAX.value] > 0.0
    linear = Step.RELAX.value if has_program else Step.NEWTON.value
    steps, count = (linear, Step.SHAVE.value, Step.SHAVE.value), 2
    if tape.window_start[block] < tape.window_start[block + 1]:
        steps, count = (Step.WINDOWS.value, Step.SHAVE.value, linear), 3
    search.is_linearized = False
    is_thorough = search.stack.share >= search.thorough_share
    turn, last_to_gain = 0, -1
    while turn < count and ranges.effort < search.deadline:
        step, width = steps[turn], widest(tape, ranges, block)
        if width < 1e-14:
            break
        if width < 1e-4:  # only the linear step converges fast from here
            is_wanted = step == linear or schedule.allowance[linear] == 0.0 or last_to_gain < 0
            is_wanted &= step == linear or is_due(schedule, step, ranges.effort)
        else:
            is_wanted = (
                is_due(schedule, step, ranges.effort)
                or step == last_to_gain == linear
                or is_thorough
            )
        gain = 0.0
        if is_wanted and schedule.allowance[step] > 0.0:
            gain = _try_step(tape, search, block, step)
        if gain < 0.0:
            return False
        if gain * (4.0 if is_thorough else 1.0) > (
            search.shave_repeat if step == Step.SHAVE else search.repeat
        ):
            turn, last_to_gain = 0, step
        else:
            turn, last_to_gain = turn + 1, -1 if step == last_to_gain else last_to_gain
    return True
