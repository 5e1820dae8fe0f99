"""Sweeps, minimisation and ready-made studies, built on the search."""
