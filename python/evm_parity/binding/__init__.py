"""Calls a Python model as its contract is called: adapts the arguments, and reads its results and exceptions."""
