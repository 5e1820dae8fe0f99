"""Sweeps, minimisation and ready-made studies, each a series of searches of derived models."""
