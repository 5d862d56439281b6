"""The decorator that ties a Python function to the Solidity function it copies."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, TypeVar

from evm_parity.declare.domains import Domain
from evm_parity.declare.exact import Exact

Model = TypeVar("Model", bound=Callable[..., Any])

DECLARATIONS = "__evm_parity__"
"""The name of the list, in a module's globals, of the checks that the module declares."""


@dataclass(frozen=True)
class Mirror:
    target: str
    model: Callable[..., Any]
    file: Path
    domain: Domain
    where: Callable[..., bool] | None = None
    reverts: Literal["exact", "any"] = "exact"
    exact: Exact | None = None
    constructor_args: Sequence[object] = ()
    name: str | None = None


def declare(declaration: object, namespace: dict[str, Any]) -> None:
    namespace.setdefault(DECLARATIONS, []).append(declaration)


def declaring_file(namespace: Mapping[str, Any]) -> Path:
    """The file of a module; for a prompt or a notebook, a name in the working folder."""
    return Path(namespace.get("__file__", "interactive")).resolve()


def declarations(module: ModuleType) -> list[object]:
    return list(vars(module).get(DECLARATIONS, ()))


def mirrors(
    target: str,
    *,
    domain: Domain | None = None,
    where: Callable[..., bool] | None = None,
    reverts: Literal["exact", "any"] = "exact",
    exact: Exact | None = None,
    constructor_args: Sequence[object] = (),
    name: str | None = None,
) -> Callable[[Model], Model]:
    """Declare that a function does exactly what `target`, `"path/File.sol:Library.function"`, does.

    The function is returned unchanged and nothing is compiled. `domain` limits single parameters,
    and `where`, called with the model's arguments, limits them together. `reverts="any"` lets any
    exception stand for any revert. `name` replaces the check's name, `Library.function`.
    """
    if not isinstance(target, str):
        raise TypeError('@mirrors needs a target, as in @mirrors("Fees.sol:Fees.sizeFee")')
    if reverts not in ("exact", "any"):
        raise ValueError(f'reverts must be "exact" or "any", not {reverts!r}')
    namespace = sys._getframe(1).f_globals

    def register(model: Model) -> Model:
        file = declaring_file(namespace)
        declare(Mirror(target, model, file, domain or {}, where, reverts, exact, constructor_args, name), namespace)
        return model

    return register
