"""Proves that a model equals the bytecode on every input. docs/proofs.md says how, and what that trusts."""
