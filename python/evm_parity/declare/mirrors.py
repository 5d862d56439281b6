"""The decorator that ties a Python function to the Solidity function it copies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, cast

from evm_parity.declare.domains import Domain
from evm_parity.declare.exact import Exact
from evm_parity.declare.registry import DECLARATIONS, UNAPPLIED, Origin, applied, origin_of_caller

Model = TypeVar("Model", bound=Callable[..., Any])

Reverts = Literal["exact", "any", "ignore"] | tuple[type[Exception], ...]


@dataclass(frozen=True, eq=False)
class Mirror:
    target: str
    model: Callable[..., Any]
    origin: Origin
    domain: Domain
    where: Callable[..., bool] | None = None
    reverts: Reverts = "exact"
    exact: Exact | None = None
    constructor_args: Sequence[object] = ()
    name: str | None = None
    solc: str | None = None
    always_reverts: bool = False


def mirrors(
    target: str,
    *,
    domain: Domain | None = None,
    where: Callable[..., bool] | None = None,
    reverts: Reverts | type[Exception] = "exact",
    exact: Exact | None = None,
    constructor_args: Sequence[object] = (),
    name: str | None = None,
    solc: str | None = None,
    always_reverts: bool = False,
) -> Callable[[Model], Model]:
    """Declare that a function does exactly what `target`, `"path/File.sol:Library.function"`, does.

    The function is returned unchanged and nothing is compiled. It may take further parameters named after state
    variables, or `block_timestamp`, `block_number`, `msg_sender` and `msg_value`; these are then drawn too.
    `domain` limits single inputs, and `where`, called with the model's arguments, limits them together.
    `reverts="any"` lets any exception but a programming error stand for any revert, and `reverts=(ValueError, ...)`
    only those; `reverts="ignore"` compares only where the contract returns. `name` replaces the check's name,
    `Library.function`. `solc` chooses the compiler's version. `always_reverts` says that no input in the domain
    returns, which would otherwise be no verdict.
    """
    if not isinstance(target, str):
        raise TypeError('@mirrors needs a target, as in @mirrors("Fees.sol:Fees.sizeFee")')
    options = (domain or {}, where, checked_reverts(reverts), exact, constructor_args, name, checked_solc(solc))
    UNAPPLIED.add(origin := origin_of_caller())

    def register(model: Model) -> Model:
        if not callable(model):
            raise TypeError(f"@mirrors goes on a function, not on a {type(model).__name__}")
        DECLARATIONS.append(Mirror(target, model, applied(origin), *options, always_reverts))
        return model

    return register


def checked_reverts(reverts: Any) -> Reverts:
    if reverts in ("exact", "any", "ignore"):
        return cast(Reverts, reverts)
    classes = tuple(reverts) if isinstance(reverts, tuple | list) else (reverts,)
    if not classes or not all(isinstance(kind, type) and issubclass(kind, Exception) for kind in classes):
        raise ValueError(f'reverts must be "exact", "any", "ignore" or a tuple of exception classes, not {reverts!r}')
    return classes


def checked_solc(solc: object) -> str | None:
    if solc is not None and not isinstance(solc, str):
        raise TypeError(f'solc must be a version such as "0.7.6", not {solc!r}')
    return solc
