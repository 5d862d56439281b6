"""Two sides that take the same calls and are compared after each, and the sequences that they play."""
