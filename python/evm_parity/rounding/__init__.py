"""Measures how far, and which way, a function lies from its exact value."""
