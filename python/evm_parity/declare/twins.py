"""The decorators that tie a Python class to a stateful contract."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import NamedTuple, TypeVar

from evm_parity.declare.bound import Names, bound_twin
from evm_parity.declare.calls import Call, Step
from evm_parity.declare.domains import Domain, Mostly
from evm_parity.declare.mirrors import Reverts, checked_reverts, checked_solc
from evm_parity.declare.registry import DECLARATIONS, UNAPPLIED, Origin, applied, origin_of_caller
from evm_parity.declare.world import Twin, World
from evm_parity.errors import BadInput

Kind = TypeVar("Kind", bound=type)

Setup = Callable[[World, Random], None]
Action = Callable[[World, Random], Call]
Invariant = Callable[[World, Step], None]
Views = Callable[[World], Sequence[Call]]
Measure = Callable[[World, Step], int | None]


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
    waits: Sequence[int] | Mostly | None
    views: Views | None
    invariants: Sequence[Invariant]
    solc: str | None
    maximise: Sequence[Measure]
    leave_out: Sequence[str]
    any_call: bool
    reverts: Reverts
    events: bool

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
        if not issubclass(twin, Twin):
            raise TypeError("@twin_of goes on a subclass of Twin")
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
    waits: Sequence[int] | Mostly | None = None,
    views: Views | None = None,
    invariants: Sequence[Invariant] = (),
    solc: str | None = None,
    maximise: Sequence[Measure] | Measure = (),
    leave_out: Sequence[str] = (),
    any_call: bool = False,
    names: Names | None = None,
    reverts: Reverts = "exact",
    events: bool = True,
    name: str | None = None,
) -> Callable[[Kind], Kind]:
    """Declare that a `Twin`, or any other class, does exactly what a contract does, through any sequence of calls.

    By default the contract is deployed with `constructor_args`, and each of its functions is called with arguments
    from `domain` (`"deposit.amount"`), but for those in `leave_out`. `setup` deploys it in place of that, under its
    own name and with the twins in `uses`. `actions` make the calls; with `any_call`, they only add to the default
    ones. `waits` are the only seconds that may pass between steps. `views` adds to the state that is compared.
    An invariant raises AssertionError. The greatest value of each function in `maximise` is searched for.
    `names` leads from Solidity's names to the members of a class that is no `Twin`.
    """
    UNAPPLIED.add(made := origin_of_caller())

    def register(kind: Kind) -> Kind:
        if not isinstance(kind, type):
            raise TypeError("@lockstep goes on a class")
        if names and issubclass(kind, Twin):
            raise TypeError("`names` is for a class that is not a Twin; give a Twin's members Solidity's names")
        if reverts == "ignore":
            raise TypeError('a twin must know when a step is undone, so `reverts` cannot be "ignore"; try "any"')
        origin, twin = applied(made), kind if issubclass(kind, Twin) else bound_twin(kind, names or {})
        _tie(twin, target, origin, solc)
        declaration = Lockstep(
            name or f"{target.rpartition(':')[2]}.lockstep",
            target,
            origin,
            twin,
            uses,
            constructor_args,
            setup,
            actions,
            domain or {},
            waits,
            views,
            invariants,
            solc,
            maximise=[maximise] if callable(maximise) else maximise,
            leave_out=[leave_out] if isinstance(leave_out, str) else leave_out,
            any_call=any_call or not actions,
            reverts=checked_reverts(reverts),
            events=events,
        )
        DECLARATIONS.append(declaration)
        return kind

    return register
