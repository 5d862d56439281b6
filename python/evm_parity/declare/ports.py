"""Ties a whole existing port to a library or a contract, by the names of their functions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from evm_parity.declare.domains import Domain
from evm_parity.declare.mirrors import Reverts, checked_reverts, checked_solc
from evm_parity.declare.registry import DECLARATIONS, Origin, origin_of_caller

Names = Mapping[str, str | Callable[..., Any] | None]


@dataclass(frozen=True, eq=False)
class Port:
    target: str
    port: object
    origin: Origin
    reverts: Reverts = "any"
    names: Names = field(default_factory=dict)
    domain: Domain = field(default_factory=dict)
    constructor_args: Sequence[object] = ()
    solc: str | None = None


def mirrors_all(
    target: str,
    port: object,
    *,
    reverts: Reverts | type[Exception] = "any",
    names: Names | None = None,
    domain: Domain | None = None,
    constructor_args: Sequence[object] = (),
    solc: str | None = None,
) -> None:
    """Declare that each function of `port` does what the one of its name in `"path/File.sol:Library"` does.

    `port` is a module, a class or an object, or `"module:object"` to have it imported. Names match in either
    spelling, with or without leading underscores. `names` maps a function of the contract to another name in the port,
    to a function of your own, or to None to leave it out. A key of `domain` is `"function.parameter"`, or a parameter's
    name alone for every function that has it. The other options are those of `mirrors`.
    """
    if not isinstance(target, str):
        raise TypeError('mirrors_all needs a target first, as in mirrors_all("Fees.sol:Fees", fees)')
    if not isinstance(names or {}, Mapping) or not isinstance(domain or {}, Mapping):
        raise TypeError("names and domain must be dicts")
    options = (checked_reverts(reverts), names or {}, domain or {}, constructor_args, checked_solc(solc))
    DECLARATIONS.append(Port(target, port, origin_of_caller(), *options))
