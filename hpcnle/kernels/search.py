"""The loop over boxes."""

from __future__ import annotations

import math

from hpcnle.kernels.affine import Forms, linearize_nodes, linearize_rows
from hpcnle.kernels.compiler import inline, kernel
from hpcnle.kernels.interval import magnitude
from hpcnle.kernels.krawczyk import newton
from hpcnle.kernels.memory import Bundle, Floats
from hpcnle.kernels.propagate import Ranges, propagate
from hpcnle.kernels.relax import Program, fits_program, relax
from hpcnle.kernels.roots import BATCH, Roots, cut_known, find_root
from hpcnle.kernels.scale import cut_point, relative_width, span, split_point
from hpcnle.kernels.schedule import Schedule, Step, is_due, note_spans, record, shrinkage
from hpcnle.kernels.shave import Slices, begin_slicing, shave, split_signs
from hpcnle.kernels.split import Scores, best_variable, score_variables
from hpcnle.kernels.stack import Stack, box_at, push_halves, put_back, take_box
from hpcnle.kernels.tape import Tape
from hpcnle.kernels.zones import CAPACITY, Zones, give_up, zone_beside

CLOSED, NARROW, UNFINISHED = -1, -2, -3  # any other outcome is the block to split
SPLIT_SHARE = 0.4863  # off the middle, where roots like to lie


class Search(Bundle):
    ranges: Ranges
    stack: Stack
    slices: Slices
    forms: Forms
    program: Program
    scores: Scores
    schedule: Schedule
    roots: Roots
    zones: Zones
    spans: Floats
    shave_spans: Floats
    box_spans: Floats
    tolerance: float
    resolution: float  # the tolerance, or that of a zone beside the current box
    deadline: int  # in effort
    is_linearized: bool
    local_failures: int
    stops_at_root: bool
    repeat: float  # a step is repeated if it gained as much as this many splits
    shave_patience: int
    closing_gain: float
    gap_share: float
    leap: float
    split_block: int
    split_started: int
    shave_repeat: float
    zero_reach: float
    zero_offset: float
    shave_gain: float

    @staticmethod
    def allocate(tape: Tape, capacity: int) -> Search:
        return Search(
            ranges=Ranges.allocate(tape),
            stack=Stack.allocate(tape, capacity),
            slices=Slices.allocate(tape),
            forms=Forms.allocate(tape),
            program=Program.allocate(tape),
            scores=Scores.allocate(tape),
            schedule=Schedule.allocate(),
            roots=Roots.allocate(tape),
            zones=Zones.allocate(tape),
            spans=Floats.zeros(tape.variables),
            box_spans=Floats.zeros(tape.variables),
            shave_spans=Floats.zeros(tape.variables),
        )


@inline
def _size(tape: Tape, block: int) -> int:
    return tape.block_start[block + 1] - tape.block_start[block]


@inline
def _as_splits(tape: Tape, block: int, halvings: float) -> float:
    """A block's variables move together, so a halving of its volume is worth less than a split."""
    return halvings / math.sqrt(_size(tape, block))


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
def _score(tape: Tape, search: Search, block: int, is_split: bool) -> None:
    ranges, forms = search.ranges, search.forms
    if not search.is_linearized:
        linearize_nodes(tape, ranges, forms, block)
        linearize_rows(tape, ranges, forms, block)
        search.is_linearized = True
    score_variables(tape, ranges, forms, search.program.dual_weight, search.scores, block, is_split)


@kernel
def _shave_best(tape: Tape, search: Search, block: int) -> bool:
    """Shave variables in the order of their scores, for as long as that pays, as ACID does."""
    ranges, scores = search.ranges, search.scores
    _score(tape, search, block, False)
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
        patience = (
            min(patience + 1, 4 * search.shave_patience)
            if halvings > search.shave_gain
            else patience - 1
        )
    return True


@kernel
def _apply(tape: Tape, search: Search, block: int, step: int) -> bool:
    ranges, forms = search.ranges, search.forms
    if step == Step.SHAVE:
        return _shave_best(tape, search, block)
    linearize_nodes(tape, ranges, forms, block)
    linearize_rows(tape, ranges, forms, block)
    search.is_linearized = True
    if step == Step.RELAX:
        is_open = relax(tape, ranges, forms, search.program, block)
    else:
        is_open = newton(tape, ranges, forms, search.roots.prover.polisher.system, block)
    return is_open and propagate(tape, ranges)


@kernel
def widest(tape: Tape, ranges: Ranges, block: int) -> float:
    width = 0.0
    for variable in range(tape.block_start[block], tape.block_start[block + 1]):
        width = max(width, relative_width(ranges.value[variable]))
    return width


@kernel
def _contract(tape: Tape, search: Search, block: int) -> bool:
    """Apply the steps that are due, while they gain. Return whether the box may hold a root."""
    ranges, schedule = search.ranges, search.schedule
    has_program = fits_program(tape, block) and schedule.allowance[Step.RELAX.value] > 0.0
    linear = Step.RELAX.value if has_program else Step.NEWTON.value
    is_last = block == len(tape.block_start) - 2
    search.is_linearized = False
    step, idle, has_gained = linear, 0, False
    while idle < 2 and ranges.effort < search.deadline:
        width = widest(tape, ranges, block)
        if width < 1e-14:
            break
        is_converging = step == linear and (has_gained or width < 1e-4)
        gain = 0.0
        if is_due(schedule, step, ranges.effort) or (
            is_converging and schedule.allowance[step] > 0
        ):
            started = ranges.effort
            note_spans(tape, ranges, block, search.spans)
            if not _apply(tape, search, block, step):
                record(schedule, step, search.closing_gain, started, ranges.effort)
                schedule.closed[step] += 1
                return False
            halvings, worst = shrinkage(tape, ranges, block, search.spans)
            gain = _as_splits(tape, block, halvings)
            record(schedule, step, min(gain, search.closing_gain), started, ranges.effort)
            if step == linear and 0.0 < worst < 0.2 and is_last:
                search_from_middle(tape, search, 8)
                if not (cut_known(tape, ranges, search.roots) and propagate(tape, ranges)):
                    return False
        has_gained = gain > (search.repeat if step == linear else search.shave_repeat)
        idle = 0 if has_gained else idle + 1
        if not has_gained or step != linear:
            has_gained, step = False, Step.SHAVE.value if step == linear else linear
    return True


@kernel
def _prune(tape: Tape, search: Search) -> int:
    """Shrink the current box, block by block, up to the first that stays wide."""
    ranges = search.ranges
    if not (cut_known(tape, ranges, search.roots) and propagate(tape, ranges)):
        return CLOSED
    zone = zone_beside(tape, search.zones, ranges.value)
    search.resolution = search.tolerance if zone < 0 else search.zones.resolution[zone]
    for block in range(len(tape.block_start) - 1):
        if not _contract(tape, search, block):
            return CLOSED
        if ranges.effort >= search.deadline:
            return UNFINISHED
        if widest(tape, ranges, block) > search.resolution:
            return block
    return NARROW


@kernel
def settle(tape: Tape, search: Search) -> None:
    """Close a box that is too narrow to split: by a proof, by exclusion, or as undecided."""
    ranges, polisher = search.ranges, search.roots.prover.polisher
    search_from_middle(tape, search, 12)
    if not (cut_known(tape, ranges, search.roots) and propagate(tape, ranges)):
        return
    if split_signs(tape, ranges, search.slices):
        give_up(tape, search.zones, polisher, box_at(ranges.value, tape, 0), search.tolerance)


@inline
def _search_locally(tape: Tape, search: Search) -> bool:
    """Newton's search, on a share of the time that falls while it finds nothing."""
    ranges, schedule, step = search.ranges, search.schedule, Step.LOCAL.value
    if not is_due(schedule, step, ranges.effort):
        return True
    started = ranges.effort
    search.local_failures = 0 if search_from_middle(tape, search, 30) else search.local_failures + 1
    cost = ranges.effort - started
    schedule.spent[step] += cost
    schedule.calls[step] += 1
    wait = (4.0 + min(search.local_failures, 60)) / schedule.allowance[step]
    schedule.due_at[step] = ranges.effort + int(wait * cost)
    return cut_known(tape, ranges, search.roots) and propagate(tape, ranges)


@kernel
def _split(tape: Tape, search: Search, block: int) -> None:
    ranges = search.ranges
    _score(tape, search, block, True)
    variable = best_variable(tape, ranges, search.scores, block, search.resolution)
    if variable < 0:  # the box has become narrow since it was pruned
        put_back(tape, ranges, search.stack, search.stack.share)
        return
    point = split_point(ranges.value[variable], SPLIT_SHARE, search.leap)
    gap, own = ranges.gap_variable, ranges.value[variable]
    if min(-own.lo, own.hi) > search.zero_reach * min(own.hi - own.lo, 1.0):
        point = -search.zero_offset * min(-own.lo, 1.0)
    if ranges.gap_share > search.gap_share and tape.block_start[block] <= gap:
        own = ranges.value[gap]
        is_inside = own.lo < ranges.gap_point < own.hi and gap < tape.block_start[block + 1]
        if is_inside and relative_width(own) > search.resolution:
            variable, point = gap, ranges.gap_point
    upper_first = point < 0.0 or magnitude(ranges.value[variable]) <= 1.0
    note_spans(tape, ranges, block, search.spans)
    push_halves(tape, ranges, search.stack, variable, point, upper_first)


@inline
def has_room(search: Search) -> bool:
    """Whether one more box can be processed before Python empties or enlarges the buffers."""
    stack, found = search.stack, search.roots.count
    if found > (0 if search.stops_at_root else BATCH // 2):
        return False
    return 0 < stack.count < len(stack.shares) and search.zones.count < CAPACITY


@kernel
def run(tape: Tape, search: Search, effort: int) -> None:
    """Process boxes until the effort is spent."""
    ranges, stack, schedule = search.ranges, search.stack, search.schedule
    end = ranges.effort + effort
    search.deadline = end + 500_000_000  # even one box must let signals through
    while has_room(search) and ranges.effort < end:
        variable = stack.origins[stack.count - 1]
        for each in range(tape.variables):
            search.box_spans[each] = span(box_at(stack.boxes, tape, stack.count - 1)[each])
        block = search.split_block if stack.split_variable >= 0 else -1
        started = search.split_started if block >= 0 else ranges.effort
        is_open = take_box(tape, ranges, stack)
        if block >= 0:
            gain = search.closing_gain
            if is_open:
                halvings, _ = shrinkage(tape, ranges, block, search.spans)
                gain = min(_as_splits(tape, block, max(halvings - 1.0, 0.0)), gain)
            record(schedule, Step.SPLIT.value, 0.5 * gain, started, ranges.effort)
        block = _prune(tape, search) if is_open else CLOSED
        if variable >= 0:
            gain = 1.0
            if block >= 0:
                halvings, _ = shrinkage(tape, ranges, block, search.box_spans)
                gain = min(halvings / _size(tape, block), 1.0)
            search.scores.reward[variable] += 0.05 * (gain - search.scores.reward[variable])
        if block >= 0 and not _search_locally(tape, search):
            block = CLOSED
        if block >= 0:
            search.split_block, search.split_started = block, ranges.effort
            _split(tape, search, block)
        elif block == UNFINISHED:
            put_back(tape, ranges, stack, stack.share)
        else:
            if block == NARROW:
                settle(tape, search)
            stack.closed_share += stack.share
