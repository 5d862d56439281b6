"""Size-aware OTC quotes."""
