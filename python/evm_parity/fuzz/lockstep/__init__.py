"""Runs stateful contracts and their Python twins through the same calls, and compares them after each."""

from evm_parity.fuzz.lockstep.check import prepare

__all__ = ["prepare"]
