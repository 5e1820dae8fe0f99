"""Time and memory for the process models and the edge cases. Run: python -m analysis.process_models

Each case is solved in one process, and with --workers N also on that many workers. The time is
the result's `seconds`; the memory is the peak of the largest process, with Python and numba.
"""

import sys

from analysis.cases import Verdicts, figure, find_cases, parser_for, print_head, print_row, solve

CASES = [
    *("van_der_waals", "cstr", "flash", "reactive_flash", "lle_binary", "lle_ternary"),
    *("cascade_1", "cascade_2", "tpd_uniquac", "azeotrope_wilson", "azeotrope_wilson_all"),
    *("jacobsen59_2", "jacobsen96_3", "bratu30", "eco9", "spider2d", "edge"),
]
MAX_SECONDS, MAX_MEGABYTES = 10, 500


def main() -> int:
    parser = parser_for(__doc__, CASES, 30)
    parser.add_argument("--workers", type=int, help="also solve each case on so many workers")
    arguments = parser.parse_args()
    teams = [None, arguments.workers] if arguments.workers else [None]
    titles = ["seconds", "MB", f"seconds on {arguments.workers} workers", "MB a rank"]
    print_head("case", "variables", "roots", "boxes", *titles[: 2 * len(teams)], "check")
    verdicts = Verdicts()
    for case in find_cases(arguments.cases):
        answers = [solve(case, arguments.time_limit, workers=each) for each in teams]
        alone, cells, faults = answers[0], [], []
        for answer in answers:
            megabytes = answer.result["megabytes"]
            cells += [answer.time(), figure(megabytes)]
            faults += answer.faults("complete")
            faults += [f"over {MAX_MEGABYTES} MB"] * (megabytes > MAX_MEGABYTES)
        faults += [f"over {MAX_SECONDS} s"] * (alone.seconds > MAX_SECONDS)
        size, boxes = len(alone.result.get("variables", ())), f"{alone.result['boxes']:,}"
        print_row(case.name, size, alone.roots(), boxes, *cells, verdicts(faults))
    return verdicts.exit_status


if __name__ == "__main__":
    sys.exit(main())
