"""Distillation columns of equilibrium stages."""

from hpcnle.models.column.builder import Column
from hpcnle.models.column.layout import Draw, Feed

__all__ = ["Column", "Draw", "Feed"]
