"""The built-in models, and the thermodynamics that they are written with."""

from hpcnle.models.registry import Entry, build, catalog

__all__ = ["Entry", "build", "catalog"]
