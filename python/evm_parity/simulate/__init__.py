"""Runs the contracts and their twins through time, and draws the curves."""
