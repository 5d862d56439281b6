"""Finds and imports users' Python files."""
