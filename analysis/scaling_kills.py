"""Kill a random rank at a random moment, resume on another count of ranks, and compare the roots.

    python -m analysis.scaling_kills --trials 100

Every fourth trial kills the master while it writes a checkpoint.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

import hpcnle
from hpcnle.parallel.launch import find_mpiexec, rank_environment

WAVES = Path(__file__).with_name("scaling_waves.py")
RANKS = (1, 2, 3, 4)
PATIENCE = 120.0
NOTE_PID = 'echo $$ >"$0/pid.${PMI_RANK:-$OMPI_COMM_WORLD_RANK}"; exec "$@"'


class Trial(NamedTuple):
    ranks: int
    victim: int
    was_writing: bool
    saved_roots: int
    resumed_on: int
    roots: list[list[float]]
    status: str


def same_roots(some: Any, others: Any) -> bool:
    """Whether the points pair off. Rounding may differ, and with it their order."""
    if not len(some) or not len(others):
        return len(some) == len(others)
    distances, partners = KDTree(others).query(some)
    is_close = distances < 1e-9 * (1 + np.linalg.norm(some, axis=1))
    return len(set(partners)) == len(some) == len(others) and bool(is_close.all())


def command(ranks: int, folder: Path, *arguments: object) -> list[str]:
    program = [sys.executable, "-m", "hpcnle", *arguments, "--quiet", "--json"]
    words = [find_mpiexec(), "-n", ranks, "sh", "-c", NOTE_PID, folder, *program]
    return [str(word) for word in words]


def trial(model: str, seconds: float, chance: random.Random, in_write: bool) -> Trial:
    """`seconds` is about how long the search lasts. A search that outruns its kill is repeated."""
    while True:
        ranks, resumed_on = chance.sample(RANKS, 2)
        victim = 0 if in_write else chance.randrange(ranks)
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            run, draft = folder / "run.h5", folder / "run.h5.part"
            solve = command(ranks, folder, "solve", model, "--out", run, "--checkpoint-every", 0.02)
            _killed_run(solve, folder, victim, chance.uniform(0, seconds), in_write)
            saved, was_writing = hpcnle.read_result(run), draft.exists()
            if saved.status != "stopped":
                seconds *= 0.8
                continue
            resumed = subprocess.run(
                command(resumed_on, folder, "resume", run),
                env=rank_environment(),
                stdout=subprocess.PIPE,
                timeout=PATIENCE,
            )
        if resumed.returncode not in (0, 3):
            raise RuntimeError(
                f"resuming gave status {resumed.returncode}: {resumed.stdout[-999:]!r}"
            )
        result = json.loads(resumed.stdout)
        roots = [root["point"] for root in result["roots"]]
        return Trial(
            ranks, victim, was_writing, len(saved.roots), resumed_on, roots, result["status"]
        )


def _killed_run(solve: list[str], folder: Path, victim: int, delay: float, in_write: bool) -> None:
    quiet = subprocess.DEVNULL
    job = subprocess.Popen(solve, env=rank_environment(), stdin=quiet, stdout=quiet, stderr=quiet)

    def wait_until(condition: Callable[[], bool], pause: float) -> None:
        deadline = time.monotonic() + PATIENCE
        while job.poll() is None and not condition():
            if time.monotonic() > deadline:
                raise TimeoutError("the job hangs")
            time.sleep(pause)

    def is_frozen_in_write() -> bool:
        if not (folder / "run.h5.part").exists():
            return False
        os.kill(pid, signal.SIGSTOP)
        time.sleep(0.02)
        if (folder / "run.h5.part").exists():
            return True
        os.kill(pid, signal.SIGCONT)
        return False

    try:
        wait_until((folder / "run.h5").exists, 0.005)
        pid = int((folder / f"pid.{victim}").read_text())
        time.sleep(delay)
        with suppress(ProcessLookupError):
            if in_write:
                wait_until(is_frozen_in_write, 1e-4)
            if job.poll() is None:
                os.kill(pid, signal.SIGKILL)
        job.wait(PATIENCE)
    finally:
        job.kill()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", nargs="?", default=str(WAVES), help="with a complete search")
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    unbroken = hpcnle.solve(arguments.model)
    expected, chance = unbroken.to_numpy().tolist(), random.Random(arguments.seed)
    print(f"unbroken: {len(expected)} roots, {unbroken.status}")
    right = writing = 0
    for number in range(arguments.trials):
        outcome = trial(arguments.model, unbroken.seconds, chance, in_write=number % 4 == 3)
        is_right = outcome.status == unbroken.status and same_roots(outcome.roots, expected)
        right, writing = right + is_right, writing + (outcome.was_writing and not outcome.victim)
        print(
            f"{number + 1:3}: killed rank {outcome.victim} of {outcome.ranks} with "
            f"{outcome.saved_roots} roots saved, resumed on {outcome.resumed_on}: "
            f"{'the same roots' if is_right else 'WRONG'}",
            flush=True,
        )
    print(
        f"{right} of {arguments.trials} trials were right; {writing} killed the master in a write"
    )
    sys.exit(right < arguments.trials)


if __name__ == "__main__":
    main()
