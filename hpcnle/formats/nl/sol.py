"""Writes the .sol file that answers an .nl file."""

from collections.abc import Sequence
from pathlib import Path

from hpcnle.errors import InputError
from hpcnle.formats.nl.records import Header


def write_sol(path: Path, header: Header, message: str, code: int, point: Sequence[float]) -> None:
    """The point is in the .nl file's order, or empty. There are no dual values."""
    options = list(header.options if len(header.options) >= 3 else (1, 1, 0))
    options[1] = min(options[1], 1)  # 3 would announce a tolerance for basic variables
    lines = [
        *filter(None, message.splitlines()),  # a blank line ends the message
        "",
        "Options",
        len(options),
        *options,
        *(header.constraints, 0, header.variables, len(point)),
        *(repr(float(value)) for value in point),
        f"objno 0 {code}",
    ]
    try:
        path.write_text("".join(f"{line}\n" for line in lines), "ascii", "backslashreplace")
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", str(path)) from None
