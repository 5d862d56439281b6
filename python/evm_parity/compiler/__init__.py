"""Finds solc, reads a project's settings, generates wrappers and caches what is built."""
