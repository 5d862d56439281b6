"""The decorators that tie a Python class to a stateful contract."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import NamedTuple, TypeVar

from evm_parity.declare.domains import Domain
from evm_parity.declare.mirrors import checked_solc
from evm_parity.declare.registry import DECLARATIONS, UNAPPLIED, Origin, applied, origin_of_caller
from evm_parity.declare.world import Call, Step, Twin, World
from evm_parity.errors import BadInput

Kind = TypeVar("Kind", bound=type[Twin])

Setup = Callable[[World, Random], None]
Action = Callable[[World, Random], Call]
Invariant = Callable[[World, Step], None]
Views = Callable[[World], Sequence[Call]]


@dataclass(frozen=True, eq=False)
class Lockstep:
    name: str
    target: str
    origin: Origin
    twin: type[Twin]
    uses: Sequence[type[Twin]]
    constructor_args: Sequence[object]
    setup: Setup | None
    actions: Sequence[Action]
    domain: Domain
    waits: Sequence[int]
    views: Views | None
    invariants: Sequence[Invariant]
    solc: str | None

    @property
    def contract(self) -> str:
        return self.target.rpartition(":")[2]

    @property
    def twins(self) -> list[type[Twin]]:
        return [self.twin, *self.uses]


class Source(NamedTuple):
    target: str
    folders: tuple[Path, ...]
    """Those from which the target is looked up."""
    solc: str | None


_SOURCES: dict[type, Source] = {}


def source_of(twin: type[Twin]) -> Source:
    owner = next((kind for kind in twin.__mro__ if "source" in vars(kind)), None)
    if not owner:
        raise BadInput(f"{twin.__name__} needs @twin_of")
    return _SOURCES.get(owner) or Source(twin.source[0], (twin.source[1].parent,), None)


def _tie(twin: type[Twin], target: str, origin: Origin, solc: str | None) -> None:
    twin.source, _SOURCES[twin] = (target, origin.file), Source(target, origin.folders, checked_solc(solc))


def twin_of(target: str, *, solc: str | None = None) -> Callable[[Kind], Kind]:
    """Name the contract, `"path/File.sol:Contract"`, of a twin that others use and that has no check of its own."""
    origin = origin_of_caller()

    def mark(twin: Kind) -> Kind:
        _tie(twin, target, origin, solc)
        return twin

    return mark


def lockstep(
    target: str,
    *,
    constructor_args: Sequence[object] = (),
    domain: Domain | None = None,
    setup: Setup | None = None,
    uses: Sequence[type[Twin]] = (),
    actions: Sequence[Action] = (),
    waits: Sequence[int] = (1, 12, 60, 3600, 86_400),
    views: Views | None = None,
    invariants: Sequence[Invariant] = (),
    solc: str | None = None,
) -> Callable[[Kind], Kind]:
    """Declare that a `Twin` does exactly what a contract does, through any sequence of calls.

    By default the contract is deployed with `constructor_args`, and each of its functions is called with arguments
    from `domain` (`"deposit.amount"`). `setup` deploys it in place of that, under its own name and with the twins in
    `uses`; `actions` make the calls. `waits` are the seconds that may pass between steps. `views` adds to the state
    that is compared. An invariant raises AssertionError. `solc` chooses the compiler's version.
    """
    UNAPPLIED.add(made := origin_of_caller())

    def register(twin: Kind) -> Kind:
        if not (isinstance(twin, type) and issubclass(twin, Twin)):
            raise TypeError("@lockstep goes on a subclass of Twin")
        origin = applied(made)
        _tie(twin, target, origin, solc)
        name = f"{target.rpartition(':')[2]}.lockstep"
        options = (uses, constructor_args, setup, actions, domain or {}, waits, views, invariants, solc)
        DECLARATIONS.append(Lockstep(name, target, origin, twin, *options))
        return twin

    return register
