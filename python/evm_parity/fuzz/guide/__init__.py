"""Guided search: records how each side computes from its inputs, then solves for the inputs where that tips over."""
