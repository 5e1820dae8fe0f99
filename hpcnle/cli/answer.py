"""A search's result as modelling systems want it: points, the best first, and a status code."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from hpcnle import __version__
from hpcnle.api import solve
from hpcnle.model.evaluate import evaluate
from hpcnle.model.expression import Op, walk
from hpcnle.model.model import Model
from hpcnle.search.result import Located, Result
from hpcnle.search.summary import verdict


class Code(IntEnum):
    """AMPL's solve_result_num, whose hundreds Pyomo and JuMP read too."""

    SOLVED = 0
    NO_ROOT = 200
    STOPPED = 400
    UNDECIDED = 401


@dataclass(frozen=True)
class Answer:
    code: Code
    message: str
    points: list[Located]
    result: Any


def find_answer(model: Model, keywords: dict[str, Any]) -> Answer:
    return answer_of(model, solve(model, **keywords))


def answer_of(model: Model, result: Result) -> Answer:
    """A proved root solves a system. With an objective, it must also be known to be the best."""
    points: list[Located] = list(result.roots)
    has_goal = _has_goal(model)
    if has_goal:
        points.sort(key=lambda point: _objective(model, point))
    if result.status == "complete":
        code = Code.SOLVED if points else Code.NO_ROOT
    elif points and not has_goal:
        code = Code.SOLVED
    else:
        code = Code.STOPPED if result.status == "stopped" else Code.UNDECIDED
    message = f"hpcnle {__version__}: {verdict(result)}"
    if len(points) > 1:
        message += f" The answer is the {'one with the best objective' if has_goal else 'first'}."
    elif not points and result.undecided:
        points = list(result.undecided[:1])
        message += " The answer is a point of such a region, and may be no root."
    return Answer(code, message, points, result)


def _has_goal(model: Model) -> bool:
    """A square model often has a constant objective, to satisfy its modelling system."""
    goal = [] if model.objective is None else [model.objective]
    return any(node.op == Op.VARIABLE for node in walk(goal))


def _objective(model: Model, point: Located) -> float:
    assert model.objective is not None
    (value,) = evaluate([model.objective], point.point.tolist())
    return math.inf if math.isnan(value) else value
