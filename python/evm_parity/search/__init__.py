"""Inputs: domains, drawing, solving for boundaries, and shrinking."""
