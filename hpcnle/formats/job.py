"""Job files: a model's name, with its parameters, its bounds and the solver's options, in TOML."""

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hpcnle.errors import InputError
from hpcnle.formats.options import COUNT, OPTIONS, TEXT, Kind, checked_option
from hpcnle.formats.settings import change_bounds, suggestion
from hpcnle.formats.text import plain_code, read_text, shown
from hpcnle.model.model import Model

_TABLES = ("parameters", "bounds", "options", "sweep")
_MAX_KEY_PARTS = 100
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_KEY = re.compile(r"""\s*+(\[)?\s*+(?:"([^"]*)"|'([^']*)'|([^\s=\]]+))\s*[=\]]""")
# TOML wants quotes around a key such as x[1] or débit, which people leave out.
_UNQUOTED_KEY = re.compile(
    r"""^([ \t]*)([^\W\d][\w.]*(?:\[[\w, ]*\]|\([\d,]*\))?)(?=[ \t]*=)""", re.MULTILINE
)
_CAPITALISED_WORD = re.compile(
    r"(?<=[=\[,+\- ])(?:true|false|inf)(?=[ \t]*(?:[\],#]|$))", re.I | re.M
)
_HINTS = (
    (r"=\s*-?\d+,\d", "a decimal is written with a point"),
    (r"[=\[,]\s*[-+]?\.\d|\d\.(?!\d)", "a number needs a digit on each side of its point"),
    (r'"[^"]*\\', "write a path with / or in single quotes"),
    (r"=\s*[^\W\d]", "text needs quotes"),
)


def _pair(value: object) -> tuple[float, float] | None:
    if isinstance(value, list) and len(value) == 2 and all(type(x) in (int, float) for x in value):
        return value[0], value[1]
    return None


_SWEEP = {"over": TEXT, "range": ("two numbers, as in [0, 1]", _pair), "samples": COUNT}


@dataclass(frozen=True)
class Job:
    """A model, with the keywords for `solve` and the range for a sweep that came with it."""

    model: Model
    options: dict[str, Any] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)


def read_job(path: Path, settings: Mapping[str, object], load: Callable[..., Model]) -> Job:
    """Settings override the file's parameters."""
    file = _JobFile(path)
    options, sweep = file.checked("options", OPTIONS), file.checked("sweep", _SWEEP)
    model = _model(file, settings, load)
    for name, sides in file.tables["bounds"].items():
        with file.blame("bounds", name):
            if (pair := _pair(sides)) is None:
                raise InputError(f"the bounds of '{name}' must be two numbers, as in [0, inf]")
            change_bounds(model, name, *pair)
    return Job(model, options, sweep)


class _JobFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path)
        self._lines = text.split("\n")
        self.tables: dict[str, dict[str, Any]] = {name: {} for name in _TABLES}
        content = self._parsed(text)
        seen = set()
        for key, value in content.items():
            with self.blame("", key):
                if key.lower() in seen:
                    raise InputError(f"'{key.lower()}' stands twice")
                seen.add(key.lower())
                self._take(key, value)
        if "model" not in seen:
            raise InputError('a job needs model = "NAME OR FILE", above its first table', line=1)

    def _parsed(self, text: str) -> dict[str, Any]:
        for number, line in enumerate(self._lines, 1):
            # The parser's time and memory grow with the square of a key's parts.
            if re.split("[#=,]", line, maxsplit=1)[0].count(".") > _MAX_KEY_PARTS:
                raise InputError(f"a key may have at most {_MAX_KEY_PARTS} parts", line=number)
        try:
            try:
                return tomllib.loads(text)
            except tomllib.TOMLDecodeError:
                mended = _UNQUOTED_KEY.sub(r'\1"\2"', plain_code(text))
                return tomllib.loads(_CAPITALISED_WORD.sub(lambda word: word[0].lower(), mended))
        except RecursionError:
            raise InputError("arrays or tables are nested too deeply") from None
        except ValueError as error:  # also for an integer of thousands of digits
            raise self._syntax_error(str(error)) from None

    def _syntax_error(self, message: str) -> InputError:
        place = _PLACE.search(message)
        line = int(place[1]) if place and place[1] else len(self._lines)
        text = self._lines[line - 1].partition("#")[0].strip()
        hints = (f" ({hint})" for pattern, hint in _HINTS if re.search(pattern, text[:200]))
        cause = _PLACE.sub("", message[:1].lower() + message[1:]) + next(hints, "")
        return InputError(f"syntax error in {shown(text)}: {cause}", line=line)

    def _take(self, key: str, value: object) -> None:
        name = key.lower()
        if name == "model":
            if not isinstance(value, str) or not value.strip():
                raise InputError("'model' must be a built-in model's name or a file, in quotes")
            self.model = value.strip()
        elif name == "study":
            raise InputError("this job is a study: run it with 'hpcnle study'")
        elif name not in _TABLES:
            hint = suggestion(key, ["model", *_TABLES])
            hint = hint or "; a job has 'model', [parameters], [bounds] and [options]"
            raise InputError(f"unknown key {shown(key)}{hint}")
        elif isinstance(value, dict):
            self.tables[name] = _flattened(value)
        else:
            raise InputError(f"'{key}' must be a table: write [{name}], and its entries below that")

    def checked(self, table: str, known: Mapping[str, Kind]) -> dict[str, object]:
        entries = {}
        for key, value in self.tables[table].items():
            with self.blame(table, key):
                name, entry = checked_option(key, value, known)
                if name in entries:
                    raise InputError(f"the option '{name}' stands twice")
                entries[name] = entry
        return entries

    def line_of(self, table: str, key: str) -> int | None:
        """The line of a key, or else that of its table. The parser does not keep lines."""
        current, table_line = "", None
        for number, text in enumerate(self._lines, 1):
            if not (match := _KEY.match(_UNQUOTED_KEY.sub(r'\1"\2"', text))):
                continue
            name = match[2] or match[3] or match[4] or ""
            if name.lower() == key.lower() and (current == table or (match[1] and not table)):
                return number
            current = name.lower() if match[1] else current
            table_line = number if name.lower() == table else table_line
        return table_line

    @contextmanager
    def blame(self, table: str, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, str(self.path), self.line_of(table, key)) from None


def _flattened(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads feed.T, a name in a Pyomo block, as a table in a table."""
    flat, pending = {}, list(table.items())[::-1]
    while pending:
        key, value = pending.pop()
        if isinstance(value, dict):
            pending += [(f"{key}.{inner}", each) for inner, each in value.items()][::-1]
        else:
            flat[key] = value
    return flat


def _model(file: _JobFile, settings: Mapping[str, object], load: Callable[..., Model]) -> Model:
    name, own = file.model.replace("\\", "/"), file.tables["parameters"]
    if name.lower().endswith(".toml"):
        raise InputError("a job cannot name another job", line=file.line_of("", "model"))
    source = file.path.parent / name if Path(name).suffix else name
    try:
        return load(source, **{**own, **settings})
    except InputError as error:
        cause = error.cause
        named = [key for key in own if key not in settings and f"'{key}'" in cause]
        if named and (error.line is None or "parameter" in cause):
            first = min(named, key=lambda key: cause.index(f"'{key}'"))
            raise InputError(cause, line=file.line_of("parameters", first)) from None
        if error.line is None and not settings:
            raise InputError(str(error), line=file.line_of("", "model")) from None
        raise
