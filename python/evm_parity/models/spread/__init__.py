"""The demand spread of interest-rate swaps."""
