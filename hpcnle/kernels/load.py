"""Loading the kernels, which compiles them on the first run."""

import importlib
from collections.abc import Callable

# The kernels that a default search uses. Other methods load theirs when they are chosen.
MODULES = ("search",)


def load_kernels(announce: Callable[[], None] | None = None) -> None:
    """`announce` is called once, and only if something has to be compiled."""
    from hpcnle.kernels import cache

    cache.before_compiling[:] = [announce] if announce else []
    for module in MODULES:
        importlib.import_module(f"{__package__}.{module}")
