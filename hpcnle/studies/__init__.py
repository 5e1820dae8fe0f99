"""Sweeps, minimisation and ready-made studies, each a series of searches of derived models."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["azeotropes", "fit", "initial_states", "minimize", "phase_stability", "sweep"]

# Each study loads only what it needs.
_MODULES = {
    "azeotropes": "azeotropy",
    "fit": "fitting",
    "initial_states": "initialization",
    "minimize": "minimizing",
    "phase_stability": "stability",
    "sweep": "sweeping",
}

if TYPE_CHECKING:
    from hpcnle.studies.azeotropy import azeotropes
    from hpcnle.studies.fitting import fit
    from hpcnle.studies.initialization import initial_states
    from hpcnle.studies.minimizing import minimize
    from hpcnle.studies.stability import phase_stability
    from hpcnle.studies.sweeping import sweep
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'hpcnle.studies' has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
