"""Fixed-point math."""
