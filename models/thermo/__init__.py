"""Thermodynamics for models. Every argument may be a number, a parameter or a variable."""

from hpcnle.models.thermo.activity import Wilson
from hpcnle.models.thermo.enthalpy import HeatCapacity, Shomate
from hpcnle.models.thermo.vapor_pressure import Antoine

__all__ = ["Antoine", "HeatCapacity", "Shomate", "Wilson"]
