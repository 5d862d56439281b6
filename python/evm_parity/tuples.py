"""Named tuples for the paths that run at every step."""

made = tuple.__new__
"""`made(Log, (address, topics, data))` is a quarter faster than the class itself. It fills in no default."""
