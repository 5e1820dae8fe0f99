"""Signals and SLURM's deadline: the requests to stop that come from outside."""

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

STOPPING = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)
LONGEST_MARGIN = 60.0  # seconds before SLURM's deadline, for the last checkpoint
SHORTEST_MARGIN = 10.0
REPEAT_PAUSE = 1.0  # a launcher may pass on a Ctrl-C that the terminal has sent us already

_held: list[str] = []


def hold_usr1() -> None:
    """A USR1 that comes before the search stops it at its start, where it would have killed."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGUSR1, lambda number, frame: _held.append("SIGUSR1"))


class StopSignals:
    """While this is open, Ctrl-C, TERM and USR1 only leave their name in `caught`."""

    def __init__(self, may_interrupt: bool) -> None:
        """With `may_interrupt`, a second Ctrl-C raises KeyboardInterrupt."""
        self.caught: str | None = None
        self._may_interrupt = may_interrupt
        self._interrupt_from = math.inf
        self._is_impatient = False

    def __enter__(self) -> "StopSignals":
        is_main = threading.current_thread() is threading.main_thread()
        self._before = {each: signal.signal(each, self._catch) for each in STOPPING if is_main}
        if is_main and _held:
            self.caught = _held[0]
            _held.clear()
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """For a long wait with nothing to save: Ctrl-C and TERM raise KeyboardInterrupt."""
        self._is_impatient = True
        try:
            yield
        finally:
            self._is_impatient = False

    def _catch(self, number: int, frame: FrameType | None) -> None:
        self.caught = self.caught or signal.Signals(number).name
        if self._is_impatient and number != signal.SIGUSR1:
            raise KeyboardInterrupt
        if number == signal.SIGINT and self._may_interrupt:
            if time.monotonic() > self._interrupt_from:
                raise KeyboardInterrupt
            self._interrupt_from = min(self._interrupt_from, time.monotonic() + REPEAT_PAUSE)


def slurm_deadline() -> float:
    """When to stop, in seconds since the epoch, so that the checkpoint precedes SLURM's kill."""
    try:
        end = float(os.environ["SLURM_JOB_END_TIME"])
        start = float(os.environ.get("SLURM_JOB_START_TIME", 0))
    except (KeyError, ValueError):
        return math.inf
    if not end > time.time():  # the job still runs, so its limit was raised since
        return math.inf
    return end - min(max((end - start) / 10, SHORTEST_MARGIN), LONGEST_MARGIN)
