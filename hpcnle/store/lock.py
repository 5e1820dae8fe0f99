"""One writer for each run's file."""

from __future__ import annotations

import fcntl
import os
import socket
import time
from contextlib import suppress
from pathlib import Path

from hpcnle.errors import InputError

PATIENCE = 2.0  # seconds, for a killed run's process to go


class Lock:
    """A lock of the operating system, which ends with its process, so none is ever stale.

    Some cluster file systems have no locks, or none between nodes. There the later run takes
    over: the lock's file names its owner, and a run that finds another's name writes no more.
    """

    def __init__(self, path: Path, guarded: str) -> None:
        self._path = path
        self._owner = f"process {os.getpid()} on {socket.gethostname()}\n{os.urandom(8).hex()}\n"
        self._is_locked = True
        deadline = time.monotonic() + PATIENCE
        while not self._acquire():
            if time.monotonic() > deadline:
                holder = self._named_owner().partition("\n")[0] or "just starting"
                raise InputError(f"another run is writing this file ({holder})", guarded)
            time.sleep(0.05)
        try:
            os.ftruncate(self._descriptor, 0)
            os.write(self._descriptor, self._owner.encode())
            os.fsync(self._descriptor)
        except OSError:
            self.release()
            raise

    @property
    def is_lost(self) -> bool:
        if not self._is_locked and not os.path.lexists(self._path):
            return True  # a later run has come and gone
        return self._named_owner() not in (self._owner, "")

    def release(self) -> None:
        if not self.is_lost:
            with suppress(OSError):
                self._path.unlink()
        os.close(self._descriptor)

    def _acquire(self) -> bool:
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last owner may have removed the file between our opening and locking it.
            if os.path.samestat(os.fstat(self._descriptor), os.stat(self._path)):
                return True
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:  # no locks here
            self._is_locked = False
            return True
        os.close(self._descriptor)
        return False

    def _named_owner(self) -> str:
        try:
            return self._path.read_text(errors="replace")
        except OSError:
            return ""
