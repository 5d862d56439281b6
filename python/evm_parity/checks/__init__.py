"""From declarations to verdicts: finds, compiles, runs and judges checks, and keeps their counterexamples."""
