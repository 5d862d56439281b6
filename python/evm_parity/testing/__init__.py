"""For tests of your own: Hypothesis strategies for a check, and its contract as a Python function."""

from evm_parity.testing.helpers import inputs, on_evm

__all__ = ["inputs", "on_evm"]
