"""What each method adds to the default. Run: python -m analysis.ablation [--method TEXT]...

Each text is a value of the command's --method, and is compared with the default. The last table
gives geometric means, in which a search that did not end counts with what it had spent.
"""

import argparse
import sys
from functools import partial

from analysis.cases import (
    Answer,
    Case,
    Verdicts,
    add_repeats_and_jobs,
    fastest,
    figure,
    find_cases,
    in_order,
    mean_ratio,
    parser_for,
    print_head,
    print_row,
    solve,
)

CASES = [
    *("Bellido", "Brent-8", "BroydenBanded-100", "Caprasse", "Eco9", "Geneig", "Kin1", "ponts-geo"),
    *("Trigo1-0010", "reactive_flash", "lle_ternary", "cascade_2", "tpd_uniquac", "jacobsen96_3"),
]
METHODS = [
    *("no-lp", "no-lp,no-newton", "no-shave", "no-gaps", "no-rewrites", "no-local"),
    *("split=smear", "split=widest", "mohc", "bnormal", "cut", "gauss_seidel=hybrid"),
    *("split=tearVar", "hybrid", "gau_stadtherr", "baharev_rev"),
]


def run_all(arguments: argparse.Namespace, methods: list[str], case: Case) -> list[Answer]:
    return [
        fastest(arguments.repeats, partial(solve, case, arguments.time_limit, method=method))
        for method in methods
    ]


def print_means(methods: list[str], table: list[list[Answer]]) -> None:
    print_head("method", "ended", "time over the default's", "at worst", "boxes over the default's")
    for place, method in enumerate(methods):
        pairs = [(row[place], row[0]) for row in table if row[place].seconds and row[0].seconds]
        times = [own.seconds / default.seconds for own, default in pairs]
        boxes = [max(a.result["boxes"], 1) / max(b.result["boxes"], 1) for a, b in pairs]
        ended = f"{sum(row[place].has_ended for row in table)} of {len(table)}"
        worst = figure(max(times)) if times else "-"
        print_row(f"`{method}`", ended, mean_ratio(times), worst, mean_ratio(boxes))


def main() -> int:
    parser = parser_for(__doc__, CASES, 5)
    parser.add_argument("--method", action="append", metavar="TEXT", help="one to compare")
    add_repeats_and_jobs(parser)
    arguments, verdicts, table = parser.parse_args(), Verdicts(), []
    methods, cases = ["default", *(arguments.method or METHODS)], find_cases(arguments.cases)
    print_head("seconds", *(f"`{method}`" for method in methods), "check")
    for answers in in_order(partial(run_all, arguments, methods), cases, arguments.jobs):
        named = zip(methods, answers, strict=True)
        faults = [f"{method}: {fault}" for method, each in named for fault in each.faults()]
        print_row(answers[0].case.name, *(each.time() for each in answers), verdicts(faults))
        table.append(answers)
    print_means(methods, table)
    return verdicts.exit_status


if __name__ == "__main__":
    sys.exit(main())
