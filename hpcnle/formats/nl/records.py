"""The header of an .nl file, and cursors that read its body alike in text and in binary."""

import re
import struct
from dataclasses import dataclass
from typing import Any, Protocol

from hpcnle.errors import InputError
from hpcnle.formats.limits import MAX_CONSTRAINTS, MAX_OPERATIONS, MAX_VARIABLES, check_limit
from hpcnle.formats.text import decode, plain_symbols, shown

CUT_OFF = "the file ends too early: is it cut off?"

_HEADER_LINES = 10
_LEAST_FIELDS = (3, 2, 2, 2, 2, 2, 2, 2, 5)  # on lines 2 to 10; older writers leave out the rest
_BIG_ENDIAN = 2


@dataclass(frozen=True)
class Header:
    options: tuple[int, ...]
    variables: int
    constraints: int
    objectives: int
    defined_variables: int
    jacobian_entries: int
    gradient_entries: int


class Records(Protocol):
    """A record is a letter with fields, or fields alone: i for an integer, d a double, s a name."""

    @property
    def line(self) -> int | None: ...

    def letter(self) -> str:
        """The letter that starts the next record, or "" at the end of the file."""

    def fields(self, layout: str) -> list[Any]:
        """The fields after the letter just read, or else those of the next record."""


class TextRecords:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self._rest: str | None = None
        self.line = _HEADER_LINES

    def _next_line(self) -> str:
        while self.line < len(self._lines):
            text = self._lines[self.line].partition("#")[0].strip()
            self.line += 1
            if text:
                return text
        return ""

    def letter(self) -> str:
        text = self._next_line()
        self._rest = text[1:]
        return text[:1]

    def fields(self, layout: str) -> list[Any]:
        text, self._rest = self._rest, None
        if text is None:
            text = self._next_line()
        try:
            if "_" not in text or "s" in layout:  # Python alone reads 1_0 as ten
                pairs = zip(layout, text.split(), strict=True)
                return [_CONVERSIONS[kind](word) for kind, word in pairs]
        except ValueError:
            pass
        if self.line == len(self._lines) and len(text.split()) <= len(layout):
            raise InputError(CUT_OFF)
        wanted = ", ".join(_FIELD_NAMES[kind] for kind in layout) or "nothing more"
        raise InputError(f"syntax error in {shown(self._lines[self.line - 1])}: expected {wanted}")


_CONVERSIONS = {"i": int, "h": int, "d": float, "s": str}
_FIELD_NAMES = {"i": "an integer", "h": "an integer", "d": "a number", "s": "a name"}


class BinaryRecords:
    line = None

    def __init__(self, body: bytes, byte_order: str) -> None:
        self._body = body
        self._order = byte_order
        self._offset = 0

    def letter(self) -> str:
        self._offset += 1
        return self._body[self._offset - 1 : self._offset].decode("latin-1")

    def fields(self, layout: str) -> list[Any]:
        numbers = self._order + layout.replace("s", "i")  # a name, always last, follows its length
        try:
            found = list(struct.unpack_from(numbers, self._body, self._offset))
        except struct.error:
            raise InputError(CUT_OFF) from None
        self._offset += struct.calcsize(numbers)
        if layout.endswith("s"):
            start, self._offset = self._offset, self._offset + max(found[-1], 0)
            found[-1] = self._body[start : self._offset].decode("latin-1")
        return found


def open_records(content: bytes, file: str) -> tuple[Header, Records]:
    if re.match(rb"b[0-9\s]", content):
        *head, body = content.split(b"\n", _HEADER_LINES)
        lines = [line.decode("latin-1") for line in head]
        header = _header(lines)
        arithmetic = [*_numbers(lines, 6), 0][2]
        return header, BinaryRecords(body, ">" if arithmetic == _BIG_ENDIAN else "<")
    text = plain_symbols(decode(content, file))
    if not text.strip():
        raise InputError("the file is empty", line=1)
    if not re.match(r"\s*[gG][0-9\s]", text):
        raise InputError("this is not an .nl file: it must start with 'g' or 'b'", line=1)
    lines = text.strip().split("\n")
    header = _header(lines)
    if not text.rstrip(" \t").endswith("\n") and "#" not in lines[-1]:
        return header, UnendedText(lines)
    return header, TextRecords(lines)


class UnendedText(TextRecords):
    """Writers end every line, so the last number of this text may have lost digits."""


def _numbers(lines: list[str], line: int) -> list[int]:
    text = lines[line - 1].partition("#")[0]
    words = text.split()
    is_sound = all(re.fullmatch(r"[0-9]{1,18}", word) for word in words)
    if not is_sound or len(words) < _LEAST_FIELDS[line - 2]:
        cause = (
            f"expected at least {_LEAST_FIELDS[line - 2]} counts in the header, not {shown(text)}"
        )
        raise InputError(CUT_OFF if line == len(lines) else cause, line=line)
    return [int(word) for word in words]


def _header(lines: list[str]) -> Header:
    if len(lines) < _HEADER_LINES:
        raise InputError(CUT_OFF, line=max(len(lines), 1))
    counts = {line: _numbers(lines, line) for line in range(2, _HEADER_LINES + 1)}
    refused = (
        (2, counts[2][5:6], "logical constraints are not supported"),
        (3, counts[3][2:4], "complementarity constraints are not supported: write min(a, b) = 0"),
        (6, counts[6][1:2], "imported functions are not supported: their code cannot be enclosed"),
        (7, counts[7], f"integer variables are not supported, and the model has {sum(counts[7])}"),
    )
    for line, found, cause in refused:
        if any(found):
            raise InputError(cause, line=line)
    variables, constraints, objectives = counts[2][:3]
    try:
        check_limit(variables, MAX_VARIABLES, "variables")
        check_limit(constraints + objectives, MAX_CONSTRAINTS, "constraints")
        check_limit(sum(counts[10]), MAX_OPERATIONS, "operations")
    except InputError as error:
        raise InputError(error.cause, line=2) from None
    count, *options = [*map(int, re.findall(r"-?[0-9]{1,18}", lines[0].partition("#")[0]))] or [0]
    return Header(
        tuple(options[:count]), variables, constraints, objectives, sum(counts[10]), *counts[8][:2]
    )
