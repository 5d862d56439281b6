"""What the stateful contracts share."""
