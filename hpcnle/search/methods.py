"""The text of `--method`: a preset, then changes to it, separated by commas.

Checkpoints store this text, so a name that has been released stays.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

from hpcnle.errors import InputError
from hpcnle.formats.settings import suggestion
from hpcnle.formats.text import shown


@dataclass(frozen=True)
class Method:
    """A choice that is switched off is the empty text."""

    lp: bool = True
    newton: bool = True
    shave: bool = True
    gaps: bool = True
    rewrites: bool = True
    local: str = "auto"
    split: str = "auto"


# A name alone, or with `=on`, means its first choice.
CHOICES = {
    "local": ("auto",),
    "split": ("auto", "smear", "widest"),
}
ALWAYS_ON = ("split",)
NAMES = [field.name for field in fields(Method)]

PRESETS = {
    "default": Method(),
    "baharev_rev": Method(newton=False, shave=False, gaps=False, local="", split="smear"),
}


def parse_method(text: str) -> Method:
    if not isinstance(text, str):
        raise InputError(f"the method must be text, not {type(text).__name__}")
    items = [item for part in text.split(",") if (item := part.strip())]
    preset = _spelling(items[0], PRESETS) if items else None
    changes = dict(map(_change, items[1:] if preset else items))
    return replace(PRESETS[preset or "default"], **changes)


def load_method(text: str, announce: Callable[[], None] | None = None) -> None:
    """Load the kernels that a method uses. `announce` is called once, before any compilation."""
    parse_method(text)  # a misspelt name need not wait for the compiler
    from hpcnle.kernels.load import load_kernels

    load_kernels(announce)


def _spelling(word: str, known: Iterable[str]) -> str | None:
    """Case, hyphens and underscores do not count."""

    def folded(text: str) -> str:
        return re.sub(r"[-_\s]", "", text).casefold()

    return next((each for each in known if folded(each) == folded(word)), None)


def _change(item: str) -> tuple[str, Any]:
    word, has_value, value = (part.strip() for part in item.partition("="))
    if not has_value:
        negated = re.fullmatch(r"no[-_\s]+(.*)", word, re.IGNORECASE)
        word, value = (negated[1], "off") if negated else (word, "on")
    name = _spelling(word, NAMES)
    if name is None:
        raise InputError(_unknown(word))
    values = _values(name)
    chosen = _spelling(value, values)
    if chosen is None:
        raise InputError(
            f"in the method, {shown(item)} must be {name}=VALUE, with one of: {', '.join(values)}"
        )
    return name, values[chosen]


def _values(name: str) -> dict[str, Any]:
    if name not in CHOICES:
        return {"on": True, "off": False}
    choices = {choice: choice for choice in CHOICES[name]}
    return choices if name in ALWAYS_ON else {**choices, "on": CHOICES[name][0], "off": ""}


def _unknown(word: str) -> str:
    if preset := _spelling(word, PRESETS):
        return f"in the method, the preset '{preset}' must stand first, with no value"
    owners = [
        f"; did you mean '{name}={choice}'?"
        for name, choices in CHOICES.items()
        if (choice := _spelling(word, choices))
    ]
    hint = owners[0] if owners else suggestion(word, [*PRESETS, *NAMES]) or "."
    switches = [name for name in NAMES if name not in CHOICES]
    choices = [f"{name}={'|'.join(values)}" for name, values in CHOICES.items()]
    return (
        f"unknown method {shown(word)}{hint} Presets: {', '.join(PRESETS)}. "
        f"Switches (NAME or no-NAME): {', '.join(switches)}. Choices: {', '.join(choices)}"
    )
