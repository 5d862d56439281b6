"""The `fuzz` and `replay` jobs: a whole run with its coverage, and which checks an edit affects."""
