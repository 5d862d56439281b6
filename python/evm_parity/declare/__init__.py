"""How a model file says what it mirrors. Nothing here compiles or runs a contract."""

from evm_parity.declare.domains import Domain, mostly, one_of
from evm_parity.declare.exact import Exact, Rational
from evm_parity.declare.mirrors import Mirror, mirrors
from evm_parity.declare.twins import Lockstep, lockstep, twin_of
from evm_parity.declare.world import SENDERS, Call, Reader, Step, Twin, World

__all__ = [
    "SENDERS",
    "Call",
    "Domain",
    "Exact",
    "Lockstep",
    "Mirror",
    "Rational",
    "Reader",
    "Step",
    "Twin",
    "World",
    "lockstep",
    "mirrors",
    "mostly",
    "one_of",
    "twin_of",
]
