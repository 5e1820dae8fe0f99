"""The text of `--method`: a preset, then changes to it."""

from __future__ import annotations

from hpcnle.errors import InputError

DEFAULT = {
    "relax": 8.0,
    "newton": 8.0,
    "shave": 1.0,
    "local": 1.0,
    "rule": 2,
    "width_power": 0.0,
    "dual_share": 0.5,
    "learning": 0.0,
    "repeat": 0.5,
    "shave_patience": 2,
    "closing_gain": 3.0,
    "gap_share": 0.1,
    "precision": 0.1,
    "patience": 1e9,
    "rewrites": 63,
}


def parse_method(text: str) -> dict[str, float]:
    settings = dict(DEFAULT)
    for item in text.split(","):
        name, _, value = item.strip().partition("=")
        if name in settings:
            settings[name] = float(value)
        elif name != "default":
            raise InputError(f"unknown method '{name}'")
    return settings
