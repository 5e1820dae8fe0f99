"""From MODEL, --set and --bound to a model."""

import argparse
from typing import Any

from hpcnle.model.model import Model


def load_model(arguments: argparse.Namespace) -> tuple[Model, dict[str, Any]]:
    """The model with the command line's changes, and the options of its job file, if it has one."""
    from hpcnle.formats.load import load

    model = load(arguments.model, **dict(arguments.set))
    for name, low, high in arguments.bound:
        _change_bounds(model, name, low, high)
    return model, {}


def _change_bounds(model: Model, name: str, low: float | None, high: float | None) -> None:
    bounds = dict(zip(model.names, model.bounds, strict=True))
    family = [each for each in bounds if each.startswith((f"{name}[", f"{name}("))]
    for each in [name] if name in bounds or not family else family:
        old_low, old_high = bounds.get(each, (0.0, 0.0))  # set_bounds refuses an unknown name
        model.set_bounds(each, old_low if low is None else low, old_high if high is None else high)
