"""A token and an oracle for simulation."""
