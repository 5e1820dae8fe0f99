"""The answer to a search."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hpcnle.errors import InputError
from hpcnle.search.export import csv_text, notebook_html
from hpcnle.search.findings import Floats
from hpcnle.search.progress import Progress, RankTimes

Status = Literal["complete", "undecided", "stopped"]


@dataclass(frozen=True, eq=False, repr=False)
class Located(Mapping[str, float]):
    """A point in a box. As a mapping, it gives the point's value for each variable's name."""

    places: Mapping[str, int]  # each variable's place in the arrays
    point: Floats
    lower: Floats
    upper: Floats

    def __getitem__(self, name: str) -> float:
        name = getattr(name, "name", name)  # the variable itself will do
        if name not in self.places:
            close = get_close_matches(str(name), self.places, n=1)
            hint = f"; did you mean '{close[0]}'?" if close else ""
            raise KeyError(f"the model has no variable '{name}'{hint}")
        return float(self.point[self.places[name]])

    def __iter__(self) -> Iterator[str]:
        return iter(self.places)

    def __len__(self) -> int:
        return len(self.places)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.items())
        return f"{type(self).__name__}({values})"

    def to_json(self) -> dict[str, Any]:
        return {key: _finite(getattr(self, key)) for key in ("point", "lower", "upper")}


@dataclass(frozen=True, eq=False, repr=False)
class Root(Located):
    """A box that is proved to hold exactly one root."""

    on_bound: bool  # it touches a bound or an inequality, so the root may lie just outside

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "on_bound": self.on_bound}


@dataclass(frozen=True, eq=False, repr=False)
class Region(Located):
    """A box that could be neither proved nor excluded, and the best point found in it."""

    reason: str

    def to_json(self) -> dict[str, Any]:
        return {**super().to_json(), "reason": self.reason}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Every root in the model's box lies in `roots`, in `undecided` or in an open box."""

    status: Status
    variables: list[str]
    roots: list[Root]
    undecided: list[Region]
    open_boxes: int
    boxes: int  # processed, over all resumptions
    seconds: float
    assumptions: list[str] = field(default_factory=list)  # names of the implied equations
    share: float = 1.0  # of the search done
    stopped_by: str | None = None  # "time limit", "first root", "SIGINT" and so on
    cutoff: float = math.inf  # in a minimisation, a proved upper bound on the minimum
    history: list[Progress] = field(default_factory=list)
    timelines: list[list[RankTimes]] = field(default_factory=list)  # one for each worker
    master_seconds: float = 0.0  # processor time of the master, where it has its own rank
    open_hull: Floats | None = None  # (n, 2): the hull of the open boxes, if there are any
    open_sample: Floats | None = None  # (count, n, 2): some of them, evenly drawn
    unsaved: str | None = None  # why the run's file does not hold this result, if it should

    def to_json(self) -> dict[str, Any]:
        """The result as plain values, with None for an infinite bound."""
        answer = {
            "status": self.status,
            "variables": list(self.variables),
            "roots": [root.to_json() for root in self.roots],
            "undecided": [region.to_json() for region in self.undecided],
            "open_boxes": self.open_boxes,
            "boxes": self.boxes,
            "seconds": self.seconds,
        }
        if self.assumptions:
            answer["assumptions"] = list(self.assumptions)
        return answer

    def to_numpy(self) -> Floats:
        """The proved roots' points: a row for each root, a column for each variable."""
        points = np.array([root.point for root in self.roots], dtype=float)
        return points.reshape(len(self.roots), len(self.variables))

    def to_pandas(self) -> Any:
        """The same table as a DataFrame, with the variables' names as its columns."""
        try:
            import pandas
        except ImportError:
            raise InputError("to_pandas needs pandas: install the extra 'pandas'") from None
        return pandas.DataFrame(self.to_numpy(), columns=self.variables)

    def to_csv(self, path: str | Path | None = None) -> str:
        """The same table as CSV text, which is also written to `path` if there is one."""
        text = csv_text([self.variables, *self.to_numpy().tolist()])
        if path is not None:
            Path(path).write_text(text, encoding="utf-8")
        return text

    def _repr_html_(self) -> str:
        return notebook_html(self)

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: {len(self.roots)} roots, {len(self.undecided)} undecided "
            f"regions, {self.open_boxes} open boxes>"
        )


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
