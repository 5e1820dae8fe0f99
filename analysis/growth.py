"""Time and memory of a banded system at ten times the size. Run: python -m analysis.growth

Added memory is the peak while the model is read and solved, less what the process held after a
first, tiny search. It is measured in a run of its own, and only on Linux.
"""

import sys
from functools import partial

from analysis.cases import (
    Verdicts,
    fastest,
    figure,
    find_cases,
    parser_for,
    print_head,
    print_row,
    solve,
)

MAX_TIME_RATIO, MAX_MEMORY_RATIO = 30, 12


def main() -> int:
    parser = parser_for(__doc__, ["BroydenBanded-100", "BroydenBanded-1000"], 60)
    parser.add_argument("--repeats", type=int, default=3, help="take the best of so many runs")
    arguments = parser.parse_args()
    cases, verdicts, costs = find_cases(arguments.cases), Verdicts(), []
    if len(cases) != 2:
        parser.error("give two cases: the smaller, then the larger")
    print_head("case", "boxes", "seconds", "added MB", "check")
    for case in cases:
        timed = fastest(arguments.repeats, partial(solve, case, arguments.time_limit))
        weighed = solve(case, arguments.time_limit, added_memory=True)
        megabytes = weighed.result["megabytes"]
        check = verdicts(timed.faults("complete") or weighed.faults("complete"))
        print_row(case.name, f"{timed.result['boxes']:,}", timed.time(), figure(megabytes), check)
        costs.append((timed.seconds, megabytes))
    time, memory = (large / max(small, 1e-9) for small, large in zip(*costs, strict=True))
    missed = [
        time > MAX_TIME_RATIO and f"over {MAX_TIME_RATIO} times the time",
        memory > MAX_MEMORY_RATIO and f"over {MAX_MEMORY_RATIO} times the memory",
    ]
    print_row("ratio", "", figure(time), figure(memory), verdicts(missed))
    return verdicts.exit_status


if __name__ == "__main__":
    sys.exit(main())
