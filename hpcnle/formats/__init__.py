"""Readers and bridges that turn users' files and objects into models."""
