"""Fuzz Python models against Solidity, bit for bit. Importing this loads no EVM and no compiler."""

from evm_parity.declare import (
    SENDERS,
    Call,
    Exact,
    Rational,
    Reader,
    Step,
    Twin,
    World,
    lockstep,
    mirrors,
    mirrors_all,
    mostly,
    one_of,
    twin_of,
)
from evm_parity.solidity import Panic, Revert

__all__ = [
    "SENDERS",
    "Call",
    "Exact",
    "Panic",
    "Rational",
    "Reader",
    "Revert",
    "Step",
    "Twin",
    "World",
    "lockstep",
    "mirrors",
    "mirrors_all",
    "mostly",
    "one_of",
    "twin_of",
]
