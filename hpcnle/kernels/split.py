"""Scores for the variables: which to split, and which to shave first."""

from __future__ import annotations

from enum import IntEnum

from hpcnle.kernels.affine import SMALLEST, Forms
from hpcnle.kernels.compiler import inline, kernel
from hpcnle.kernels.interval import INF, Interval, clamp, magnitude
from hpcnle.kernels.memory import Bundle, Floats
from hpcnle.kernels.propagate import Ranges
from hpcnle.kernels.scale import WIDE, relative_width, span
from hpcnle.kernels.tape import Tape
from hpcnle.model.codes import Code


class Rule(IntEnum):
    WIDEST = 0  # relative to the first box
    SMEAR = 1  # how much of each row's variation the variable causes
    BLAME = 2  # how much of each row's linearisation error


class Scores(Bundle):
    rule: int
    width_power: float
    dual_share: float
    learning: float
    smear: float
    lean: float
    scale_cap: float
    combined: float
    floor: float
    score: Floats
    blame: Floats  # for each node
    reference: Floats  # each variable's span in the first box
    preference: Floats
    activity: Floats
    activity_power: float
    reward: Floats  # what splitting each variable has gained of late

    @staticmethod
    def allocate(tape: Tape) -> Scores:
        return Scores(
            score=Floats.zeros(tape.variables),
            blame=Floats.zeros(tape.nodes),
            reference=Floats.zeros(tape.variables),
            preference=Floats.of([1.0] * tape.variables),
            activity=Floats.zeros(tape.variables),
            reward=Floats.zeros(tape.variables),
        )


@inline
def _pass_blame_down(tape: Tape, forms: Forms, blame: Floats, node: int, lean: float) -> None:
    edges = range(tape.edge_start[node], tape.edge_start[node + 1])
    total = 0.0
    for edge in edges:
        total += abs(forms.slope[edge]) * forms.radius[tape.argument[edge]]
    even = 1.0 - lean if tape.code[node] == Code.PRODUCT else 0.0
    for edge in edges:
        argument, share = tape.argument[edge], 1.0 / len(edges)
        if SMALLEST < total < INF:
            effect = abs(forms.slope[edge]) * forms.radius[argument] / total
            share = even * share + (1.0 - even) * effect
        blame[argument] += blame[node] * share


@kernel
def score_variables(
    tape: Tape,
    ranges: Ranges,
    forms: Forms,
    duals: Floats,
    scores: Scores,
    block: int,
    is_split: bool,
) -> None:
    """Score a block that has been linearised."""
    nodes = range(tape.group_node_start[block], tape.group_node_start[block + 1])
    rows = range(tape.group_row_start[block], tape.group_row_start[block + 1])
    blame, dual_total = scores.blame, SMALLEST
    for place in nodes:
        blame[tape.group_node[place]] = 0.0
    for place in rows:
        row = tape.group_row[place]
        if forms.row_error[row] < INF:
            dual_total += duals[row] * (forms.row_error[row] + SMALLEST)
    for place in rows:
        row = tape.group_row[place]
        error, spread = forms.row_error[row] + SMALLEST, forms.row_spread[row]
        if error == INF:
            continue
        weight = scores.dual_share * duals[row] / dual_total
        weight += (1.0 - scores.dual_share) / (len(rows) * (error + spread))
        weight *= scores.combined if tape.is_combined[row] else 1.0
        for step in range(tape.sweep_start[row], tape.sweep_start[row + 1]):
            blame[tape.sweep_node[step]] += weight * abs(forms.weight[step])
        weight = scores.smear * min(weight, 4.0 / (len(rows) * (error + spread)))
        for entry in range(tape.entry_start[row], tape.entry_start[row + 1]):
            variable, factor = tape.entry_variable[entry], abs(forms.coefficient[entry])
            if factor > 0.0:
                blame[variable] += weight * factor * forms.radius[variable]
    for place in nodes:
        node = tape.group_node[place]
        if node >= tape.variables and blame[node] > 0.0:
            _pass_blame_down(tape, forms, blame, node, scores.lean)
    first, end = tape.block_start[block], tape.block_start[block + 1]
    total = SMALLEST
    for variable in range(first, end):
        total += blame[variable]
    for variable in range(first, end):
        own = ranges.value[variable]
        # Very wide bounds say nothing of a variable's scale.
        scale = min(scores.reference[variable], scores.scale_cap * min(1.0 + magnitude(own), WIDE))
        width = min(span(own) / scale, 1.0)
        share = 1.0 if scores.rule == Rule.WIDEST else blame[variable] / total
        # The floor keeps every variable in turn, also where the forms say nothing.
        score = share * width**scores.width_power + scores.floor * width / (end - first)
        score *= (0.02 + scores.reward[variable]) ** scores.learning
        score *= (0.01 + scores.activity[variable]) ** scores.activity_power
        score *= scores.preference[variable] if is_split else 1.0
        scores.score[variable] = (
            1e30 if forms.radius[variable] == INF else clamp(score, Interval(0.0, 1e29))
        )
    ranges.effort += 8 * len(nodes) + 40 * (end - first)


@kernel
def best_variable(tape: Tape, ranges: Ranges, scores: Scores, block: int, narrow: float) -> int:
    """The best one that is not narrow and has no negative score, or -1."""
    chosen, best = -1, -1.0
    for variable in range(tape.block_start[block], tape.block_start[block + 1]):
        if scores.score[variable] > best and relative_width(ranges.value[variable]) > narrow:
            chosen, best = variable, scores.score[variable]
    return chosen
