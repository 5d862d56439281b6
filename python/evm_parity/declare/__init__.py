"""How a model file says what it mirrors. Nothing here compiles or runs a contract."""

from evm_parity.declare.domains import Domain, mostly, one_of
from evm_parity.declare.exact import Exact
from evm_parity.declare.mirrors import Mirror, declarations, mirrors

__all__ = ["Domain", "Exact", "Mirror", "declarations", "mirrors", "mostly", "one_of"]
