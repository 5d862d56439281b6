"""One run of bytecode or of Python, recorded as expressions of its inputs; and coverage."""
