"""Expressions, models and exact rewrites."""
