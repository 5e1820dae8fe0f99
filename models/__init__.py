"""The built-in models, and the column builder and thermodynamics that they are written with."""

from hpcnle.models.column import Column, Draw, Feed
from hpcnle.models.registry import Entry, build, catalog

__all__ = ["Column", "Draw", "Entry", "Feed", "build", "catalog"]
