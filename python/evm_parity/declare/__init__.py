"""How a model file says what it mirrors. Nothing here compiles or runs a contract."""

from evm_parity.declare.calls import SENDERS, Call, Step
from evm_parity.declare.domains import Domain, mostly, one_of
from evm_parity.declare.exact import Exact, Rational
from evm_parity.declare.mirrors import Mirror, mirrors
from evm_parity.declare.ports import Port, mirrors_all
from evm_parity.declare.twins import Lockstep, lockstep, twin_of
from evm_parity.declare.world import Reader, Twin, World

__all__ = [
    "SENDERS",
    "Call",
    "Domain",
    "Exact",
    "Lockstep",
    "Mirror",
    "Port",
    "Rational",
    "Reader",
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
