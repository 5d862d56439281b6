"""Fuzz Python models against Solidity, bit for bit. Importing this loads no EVM and no compiler."""

from evm_parity.declare import Exact, mirrors, mostly, one_of
from evm_parity.solidity import Panic, Revert

__all__ = ["Exact", "Panic", "Revert", "mirrors", "mostly", "one_of"]
