"""Runs stateful contracts and their Python twins through the same calls, and compares them after each."""
