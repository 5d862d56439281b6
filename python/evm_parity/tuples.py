"""Named tuples for the paths that run at every step."""

made = tuple.__new__
"""`made(Log, (address, topics, data))` takes half the time of `Log(address, topics, data)`. It fills in no default."""
