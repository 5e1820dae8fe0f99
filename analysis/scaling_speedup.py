"""Two workers against one process, on an idle machine with two cores or more.

    python -m analysis.scaling_speedup [MODEL[,NAME=VALUE...] ...] [--simulate] [--out FOLDER]

Times are the results' `seconds`, which leave out starting the processes. A search should take one
process 20 s or more. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import hpcnle
from analysis.scaling_kills import same_roots
from analysis.scaling_messages import measured_costs
from analysis.scaling_plots import Timing
from analysis.scaling_simulation import simulate
from analysis.scaling_tree import GrownTree, record

SEARCHES: tuple[str, ...] = ()
SHORTEST = 20.0
LONGEST = 60.0
LEAST_SPEED_UP = 1.8
MOST_FOR_MASTER = 0.05


def load(search: str) -> hpcnle.Model:
    source, *settings = search.split(",")
    return hpcnle.load(source, **dict(setting.split("=", 1) for setting in settings))


def compare(search: str, is_simulated: bool, out: Path | None) -> bool:
    model, name = load(search), Path(search).name
    alone = hpcnle.solve(model, time_limit=LONGEST)
    if alone.status == "stopped":
        print(f"{name:32} stopped after {alone.seconds:.0f} s: choose a shorter search")
        return False
    pair = hpcnle.solve(model, workers=2, time_limit=LONGEST)
    speed_up, master = alone.seconds / pair.seconds, pair.master_seconds / pair.seconds
    busy = sum(line[-1].busy for line in pair.timelines) / (2 * pair.seconds)
    checks = {
        "OTHER ROOTS": pair.status == alone.status
        and same_roots(pair.to_numpy(), alone.to_numpy()),
        "too short": alone.seconds >= SHORTEST,
        "too slow": speed_up >= LEAST_SPEED_UP,
        "master too busy": master < MOST_FOR_MASTER,
    }
    simulated = "-"
    if is_simulated:
        grown = GrownTree(record(model, alone.seconds), 0)
        simulated = f"{alone.seconds / simulate(name, grown, 3, measured_costs()).seconds:.2f}"
    print(
        f"{name:32} {alone.seconds:7.1f} {pair.seconds:9.1f} {speed_up:8.2f} {simulated:>9} "
        f"{pair.boxes / alone.boxes:6.2f} {busy:6.1%} {master:6.1%}  "
        f"{', '.join(fault for fault, holds in checks.items() if not holds) or 'ok'}",
        flush=True,
    )
    if out:
        for workers, result in enumerate((alone, pair), 1):
            timing = Timing(name, workers, result.seconds, result.master_seconds, result.timelines)
            timing.write(out / f"{name}-{workers}.json")
    return all(checks.values())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("searches", nargs="*", default=SEARCHES)
    parser.add_argument("--simulate", action="store_true", help="check the simulation too")
    parser.add_argument("--out", type=Path, help="a folder, for analysis.scaling_plots")
    arguments = parser.parse_args()
    print(f"{'search':32} alone/s 2 workers speed-up simulated  boxes   busy master")
    outcomes = [compare(each, arguments.simulate, arguments.out) for each in arguments.searches]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
