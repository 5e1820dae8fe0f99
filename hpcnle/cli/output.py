"""Where the command's words go: the answer to standard output, all else to standard error."""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from enum import IntEnum
from typing import TYPE_CHECKING, Any

from hpcnle.parallel.world import is_front
from hpcnle.report.text import printable

if TYPE_CHECKING:
    from hpcnle.search.result import Result


class Exit(IntEnum):
    DONE = 0
    FAULT = 1
    BAD_INPUT = 2
    PARTIAL = 3


def answer(text: str) -> None:
    """Write to standard output; under a launcher, on the first rank only."""
    if is_front():
        print(text, flush=True)


def answer_json(value: dict[str, Any]) -> None:
    answer(json.dumps(value, allow_nan=False))


def tell(message: str) -> None:
    """Write to standard error; under a launcher, on the first rank only."""
    if is_front():
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def page_width() -> int:
    return shutil.get_terminal_size((100, 24)).columns


@contextmanager
def stdout_kept_clean() -> Iterator[None]:
    """Send what a model file or a native library prints to standard error."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def answer_result(result: Result, arguments: argparse.Namespace) -> None:
    """Print a result in the form that the arguments ask for."""
    from hpcnle.report.table import result_text
    from hpcnle.search.summary import verdict

    if not is_front():
        return
    if arguments.json:
        answer_json(result.to_json())
    elif arguments.csv:
        answer(result.to_csv().removesuffix("\n"))
        tell(verdict(result))  # the rows alone do not say whether they are all the roots
    else:
        answer(result_text(result, page_width()))


def exit_status(result: Result, first: bool = False) -> Exit:
    has_first = bool(result.roots) and (first or result.stopped_by == "first root")
    return Exit.DONE if result.status == "complete" or has_first else Exit.PARTIAL
