"""Two workers against one process, on an idle machine with two cores or more.

    python -m analysis.scaling_speedup [MODEL or FAMILY ...] [--simulate] [--out FOLDER]

Times are the results' `seconds`, which leave out starting the processes. A family (katsura,
economics or ripples) is grown until its search takes one process 20 s or more. `boxes` is the
workers' count over that of one process. The exit status is 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

import hpcnle
from analysis.scaling_families import GROWTH, LADDERS
from analysis.scaling_kills import same_roots
from analysis.scaling_messages import measured_costs
from analysis.scaling_plots import Timing
from analysis.scaling_simulation import simulate
from analysis.scaling_tree import GrownTree, record

LEAST_SPEED_UP = 1.8
MOST_FOR_MASTER = 0.05


def search_alone(name: str, shortest: float) -> tuple[hpcnle.Model, hpcnle.Result]:
    """A model as it is, or a rung of a ladder that takes one process long enough."""
    if name not in LADDERS:
        model = hpcnle.load(name)
        return model, hpcnle.solve(model)
    rung = 0
    while True:
        model = LADDERS[name][rung]()
        alone = hpcnle.solve(model)
        if alone.seconds >= shortest or alone.status == "stopped":
            return model, alone
        missing = math.log(shortest / alone.seconds, GROWTH)
        rung += math.ceil(missing) if missing < 2 else min(int(missing) - 1, 3)


def compare(search: str, shortest: float, is_simulated: bool, out: Path | None) -> bool:
    model, alone = search_alone(search, shortest)
    if alone.status == "stopped":
        sys.exit(f"stopped by {alone.stopped_by}")
    name, pair = model.name, hpcnle.solve(model, workers=2)
    speed_up, master = alone.seconds / pair.seconds, pair.master_seconds / pair.seconds
    busy = sum(line[-1].busy for line in pair.timelines) / (2 * pair.seconds)
    checks = {
        "OTHER ROOTS": pair.status == alone.status
        and same_roots(pair.to_numpy(), alone.to_numpy()),
        "too short": alone.seconds >= shortest,
        "too slow": speed_up >= LEAST_SPEED_UP,
        "master too busy": master < MOST_FOR_MASTER,
    }
    simulated = "-"
    if is_simulated:
        grown = GrownTree(record(model, alone.seconds), 0)
        simulated = f"{alone.seconds / simulate(name, grown, 3, measured_costs()).seconds:.2f}"
    print(
        f"{name:24} {alone.seconds:7.1f} {pair.seconds:9.1f} {speed_up:8.2f} {simulated:>9} "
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
    parser.add_argument("searches", nargs="*", default=list(LADDERS))
    parser.add_argument("--seconds", type=float, default=20, help="the least for one process")
    parser.add_argument("--simulate", action="store_true", help="check the simulation too")
    parser.add_argument("--out", type=Path, help="a folder, for analysis.scaling_plots")
    arguments = parser.parse_args()
    print(f"{'search':24} alone/s 2 workers speed-up simulated  boxes   busy master")
    outcomes = [
        compare(each, arguments.seconds, arguments.simulate, arguments.out)
        for each in arguments.searches
    ]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
