"""Lines up the two traces of a counterexample, and finds the first place where they part."""
