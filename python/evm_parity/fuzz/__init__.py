"""Generates inputs, guides them, compares, shrinks, saves, and spreads the work over workers."""
