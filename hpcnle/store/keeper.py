"""A run's file: replaced in one step, with the checkpoint before it kept beside it."""

from __future__ import annotations

import logging
import os
import shutil
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from hpcnle.errors import InputError
from hpcnle.search.run import Run
from hpcnle.store.container import UnreadableError, image, read_arrays
from hpcnle.store.layout import Arrays, model_arrays, run_from, search_arrays
from hpcnle.store.lock import Lock

logger = logging.getLogger("hpcnle")


def read_run(path: Path) -> Run:
    """The run in a file or, with a warning if that is damaged, the checkpoint before it."""
    return _read_latest(path)[0]


class Keeper:
    """The only writer of one run's file."""

    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.is_new = True  # nothing of this run has been written
        self.is_displaced = False  # by another run, on a file system without locks
        self._path = Path(os.path.realpath(path))
        self._is_worth_keeping = False  # the present file, as the previous checkpoint
        self._models: tuple[object, object, Arrays] | None = None
        self._writer = ThreadPoolExecutor(1, "hpcnle-checkpoint")
        self._writing: Future[str | None] | None = None
        self._last_failure: str | None = None
        if os.path.exists(self._path) and not os.path.isfile(self._path):
            raise InputError("this is a folder or a device, not a file for a run", self.name)
        try:
            self._lock = Lock(_beside(self._path, "lock"), self.name)
        except OSError as error:
            raise InputError(f"cannot write the file: {error.strerror}", self.name) from None

    @staticmethod
    def create(path: Path, force: bool) -> Keeper:
        keeper = Keeper(path)
        if os.path.exists(path) and not force:
            keeper.close()
            cause = "the file exists: 'hpcnle resume' goes on with it, and --force overwrites it"
            raise InputError(cause, str(path))
        return keeper

    @staticmethod
    @contextmanager
    def reopen(path: Path) -> Iterator[tuple[Keeper, Run]]:
        if not os.path.isfile(path):
            read_run(path)  # says what is wrong, unless there is a previous checkpoint
        with Keeper(path) as keeper:
            run, is_latest = _read_latest(path)
            keeper.is_new, keeper._is_worth_keeping = False, is_latest
            yield keeper, run

    def __enter__(self) -> Keeper:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._writer.shutdown()
        self._lock.release()

    def save_first(self, run: Run) -> None:
        """A file that cannot be written is an error now, before any work is done."""
        if failure := self._write(run):
            raise InputError(failure, self.name)

    def save_soon(self, run: Run) -> None:
        """Write in the background. While an earlier write goes on, this one is left out."""
        if self._writing is None or self._writing.done():
            self._wait()
            self._writing = self._writer.submit(self._write, run)

    def save(self, run: Run) -> str | None:
        """Write now. If that fails, the last good checkpoint stays, and this returns why."""
        self._wait()
        if failure := self._write(run):
            logger.warning("%s: %s; it does not hold this result", self.name, failure)
        return failure

    def _wait(self) -> None:
        failure = self._writing.result() if self._writing else None
        if failure and failure != self._last_failure:
            logger.warning("%s: %s; the last good checkpoint stays", self.name, failure)
        self._writing, self._last_failure = None, failure

    def _write(self, run: Run) -> str | None:
        content = image({**self._model_arrays(run), **search_arrays(run)})
        if self._lock.is_lost:
            self.is_displaced = True
            return "another run has taken the file over"
        draft = _beside(self._path, "part")
        try:
            draft.unlink(missing_ok=True)  # a killed run's draft may be a link to the file itself
            self._keep_previous(draft)
            with open(draft, "xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(self._path, draft)
            os.replace(draft, self._path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            return f"cannot write the file: {error.strerror}"
        _sync_folder(self._path.parent)
        self.is_new, self._is_worth_keeping = False, run.state.boxes > 0
        return None

    def _keep_previous(self, draft: Path) -> None:
        previous = _beside(self._path, "prev")
        if self.is_new:
            previous.unlink(missing_ok=True)  # it belongs to another run
        elif self._is_worth_keeping and self._path.exists():
            try:
                os.link(self._path, draft)
            except OSError:
                shutil.copy(self._path, draft)
            os.replace(draft, previous)
            draft.unlink(missing_ok=True)  # renaming does nothing if both are links to one file

    def _model_arrays(self, run: Run) -> Arrays:
        if not self._models or self._models[:2] != (run.model, run.source):
            self._models = run.model, run.source, model_arrays(run)
        return self._models[2]


def _read_latest(path: Path) -> tuple[Run, bool]:
    try:
        return _read(path), True
    except UnreadableError as error:
        previous = _beside(Path(os.path.realpath(path)), "prev")
        try:
            run = _read(previous)
        except InputError:
            raise InputError(error.cause, error.file) from None
        logger.warning("%s; using the checkpoint before it, %s", error, previous.name)
        return run, False


def _read(path: Path) -> Run:
    arrays = read_arrays(path)
    try:
        return run_from(arrays)
    except (LookupError, TypeError, ValueError) as error:
        raise UnreadableError(f"the file holds no valid run ({error})", str(path)) from None


def _beside(path: Path, suffix: str) -> Path:
    return Path(f"{path}.{suffix}")


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
