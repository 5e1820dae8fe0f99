"""The loop over boxes."""

from __future__ import annotations

from hpcnle.kernels.compiler import inline, kernel
from hpcnle.kernels.contract import (
    as_splits,
    contract,
    leave_known,
    reset_windows,
    score,
    search_from_middle,
    widest,
)
from hpcnle.kernels.interval import Interval, clamp, magnitude
from hpcnle.kernels.roots import BATCH
from hpcnle.kernels.scale import relative_width, span, split_point
from hpcnle.kernels.schedule import Step, is_due, note_spans, record, shrinkage
from hpcnle.kernels.shave import split_signs
from hpcnle.kernels.split import best_variable
from hpcnle.kernels.stack import box_at, push_halves, put_back, take_box
from hpcnle.kernels.state import Search
from hpcnle.kernels.tape import Tape
from hpcnle.kernels.zones import CAPACITY, give_up, zone_beside

CLOSED, NARROW, UNFINISHED = -1, -2, -3  # any other outcome is the block to split
SPLIT_SHARE = 0.4863  # off the middle, where roots like to lie


@kernel
def _prune(tape: Tape, search: Search) -> int:
    """Shrink the current box, block by block, up to the first that stays wide."""
    ranges = search.ranges
    if not leave_known(tape, search):
        return CLOSED
    zone = zone_beside(tape, search.zones, ranges.value)
    search.resolution = search.tolerance if zone < 0 else search.zones.resolution[zone]
    for block in range(len(tape.block_start) - 1):
        if not contract(tape, search, block):
            return CLOSED
        if ranges.effort >= search.deadline:
            halvings, _ = shrinkage(tape, ranges, block, search.box_spans)
            if halvings > 1.0:
                return UNFINISHED
        if widest(tape, ranges, block) > search.resolution:
            return block
    return NARROW


@kernel
def settle(tape: Tape, search: Search) -> None:
    """Close a box that is too narrow to split: by a proof, by exclusion, or as undecided."""
    ranges, polisher = search.ranges, search.roots.prover.polisher
    search_from_middle(tape, search, 12)
    if not leave_known(tape, search):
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
    return leave_known(tape, search)


@kernel
def _split(tape: Tape, search: Search, block: int) -> None:
    ranges = search.ranges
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
        reset_windows(tape, search, variable)
        block = search.split_block if stack.split_variable >= 0 else -1
        started = search.split_started if block >= 0 else ranges.effort
        is_open = take_box(tape, ranges, stack)
        if block >= 0:
            gain = search.closing_gain
            if is_open:
                halvings, _ = shrinkage(tape, ranges, block, search.spans)
                gain = min(as_splits(tape, block, max(halvings - 1.0, 0.0)), gain)
            record(schedule, Step.SPLIT.value, 0.5 * gain, started, ranges.effort)
        block = _prune(tape, search) if is_open else CLOSED
        if variable >= 0:
            gain = 1.0
            if block >= 0:
                halvings, _ = shrinkage(tape, ranges, block, search.box_spans)
                size = tape.block_start[block + 1] - tape.block_start[block]
                gain = clamp(halvings / size, Interval(0.0, 1.0))
            search.scores.reward[variable] += 0.05 * (gain - search.scores.reward[variable])
        if block >= 0:
            for each in range(tape.block_start[block], tape.block_start[block + 1]):
                is_active = span(ranges.value[each]) < 0.9 * search.box_spans[each]
                search.scores.activity[each] += search.decay * (
                    is_active - search.scores.activity[each]
                )
        if block >= 0 and not _search_locally(tape, search):
            block = CLOSED
        if block >= 0:
            search.split_block, search.split_started = block, ranges.effort
            block = block if score(tape, search, block, True) else CLOSED
        if block >= 0:
            _split(tape, search, block)
        elif block == UNFINISHED:
            put_back(tape, ranges, stack, stack.share)
        else:
            if block == NARROW:
                settle(tape, search)
            stack.closed_share += stack.share
