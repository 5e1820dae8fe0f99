"""Ranks and their messages: the only package that imports mpi4py."""
