"""Readers of model files, and bridges from other modelling tools."""
