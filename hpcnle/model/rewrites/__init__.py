"""Exact rewrites. Each adds rows that hold at every root, and that overestimate less."""
