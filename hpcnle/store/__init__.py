"""Checkpoints and results: the only package that imports h5py."""
