"""Solve a model, resume a stored run, or read one."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from hpcnle.model.model import Model
from hpcnle.search.progress import Progress
from hpcnle.search.result import Result


def solve(
    model: Model,
    *,
    time_limit: float | None = None,
    first: bool = False,
    tolerance: float = 1e-8,
    method: str = "default",
    workers: int | None = None,
    comm: Any = None,
    out: str | Path | None = None,
    force: bool = False,
    checkpoint_every: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find and prove every root in the model's box."""
    raise NotImplementedError


def resume(
    path: str | Path,
    *,
    time_limit: float | None = None,
    first: bool = False,
    workers: int | None = None,
    comm: Any = None,
    checkpoint_every: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Go on with a stopped or killed run, and update its file."""
    raise NotImplementedError


def read_result(path: str | Path) -> Result:
    """The result in a run's file, also while the run goes on."""
    raise NotImplementedError
