"""Blocks, tearing and scaling, and the layout of a model for the kernels."""
