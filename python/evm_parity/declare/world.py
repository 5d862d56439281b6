"""A chain of Python twins: contracts that keep state, call each other, emit events and revert, with no EVM."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, TypeVar

from evm_parity.names import snake_case
from evm_parity.solidity import Revert

SENDERS = tuple(0x5E << 152 | number for number in (1, 2, 3))
"""The first deploys every contract."""
GENESIS = (1, 1_700_000_000)
"""The block number and time that contracts see at first."""

_IMMUTABLE = (int, tuple, str, bytes, frozenset, type(None))
_immutable_types: set[type] = set()

AnyTwin = TypeVar("AnyTwin", bound="Twin")
Reader = Callable[..., Any]
"""Calls a view of a deployed contract by its Solidity name, with arguments."""


class Call(NamedTuple):
    contract: str
    function: str
    """As Solidity names it."""
    args: tuple[Any, ...] = ()
    sender: int = SENDERS[0]


class Event(NamedTuple):
    address: int
    name: str
    args: tuple[Any, ...]


class Step(NamedTuple):
    call: Call
    result: Any = None
    revert: Revert | None = None
    events: Sequence[Event] = ()


class Twin:
    """Has the contract's functions as methods in snake_case, and its public variables as attributes.

    `__init__` is the constructor. A dict stands for a mapping, keyed by a tuple if nested; a missing key reads as 0.
    A revert undoes what was changed, so what a tuple holds must not be mutable.
    """

    source: ClassVar[tuple[str, Path]]
    """The target, and the file from which it is looked up."""

    __slots__ = ("__dict__", "address", "world")
    address: int
    world: "World"

    @property
    def sender(self) -> int:
        return self.world.sender

    @property
    def now(self) -> int:
        return self.world.timestamp

    def emit(self, name: str, *args: Any) -> None:
        self.world.events.append(Event(self.address, name, args))

    def call(self, address: int, function: str, *args: Any) -> Any:
        """Calls another contract, with this one as the sender."""
        world = self.world
        outer, world.sender = world.sender, self.address
        try:
            return world.invoke(address, function, args)
        finally:
            world.sender = outer

    def restore(self, read: Reader, calls: Sequence[Call]) -> None:
        """For auditing history: in place of `__init__`, take from a deployed contract the state that `calls` use."""
        raise NotImplementedError


def _copied(value: Any) -> Any:
    """Every call pays for this, and most state is immutable, so that case is settled in C."""
    if type(value) is not dict:
        return deepcopy(value)
    copy = value.copy()
    if not _immutable_types.issuperset(map(type, value.values())):
        for key, item in value.items():
            if isinstance(item, _IMMUTABLE):
                _immutable_types.add(type(item))
            else:
                copy[key] = _copied(item)
    return copy


def _put_back(state: dict[Twin, dict[str, Any]]) -> None:
    for twin, attributes in state.items():
        twin.__dict__ = attributes


class World:
    def __init__(self) -> None:
        self.block, self.timestamp = GENESIS
        self.sender = SENDERS[0]
        self.events: list[Event] = []
        self.twins: dict[str, Any] = {}
        self._by_address: dict[int, Twin] = {}
        self._undo: dict[Twin, dict[str, Any]] = {}
        """The state, before the present call, of each twin that it has reached."""

    def __getitem__(self, name: str) -> Any:
        return self.twins[name]

    def deploy(self, name: str, kind: type[AnyTwin], *args: Any) -> AnyTwin:
        return self.construct(name, kind, 0xC0 << 152 | len(self.twins), args)

    def construct(self, name: str, kind: type[AnyTwin], address: int, args: Sequence[Any]) -> AnyTwin:
        twin = self.place(name, kind, address)
        kind.__init__(twin, *args)
        return twin

    def place(self, name: str, kind: type[AnyTwin], address: int) -> AnyTwin:
        """A twin that has no state yet."""
        twin = kind.__new__(kind)
        twin.world, twin.address, self.sender = self, address, SENDERS[0]
        self.twins[name] = self._by_address[address] = twin
        return twin

    def wait(self, blocks: int, seconds: int) -> None:
        self.block += blocks
        self.timestamp += seconds

    def invoke(self, address: int, function: str, args: Sequence[Any]) -> Any:
        twin = self._by_address[address]
        if twin not in self._undo:
            self._undo[twin] = _copied(twin.__dict__)
        member = getattr(twin, snake_case(function))
        if isinstance(member, dict):
            return member.get(args[0] if len(args) == 1 else tuple(args), 0)
        return member(*args) if callable(member) else member

    def state(self) -> dict[Twin, dict[str, Any]]:
        return {twin: _copied(twin.__dict__) for twin in self.twins.values()}

    def send(self, call: Call) -> Step:
        self._undo, self.sender, self.events = {}, call.sender, []
        try:
            result = self.invoke(self.twins[call.contract].address, call.function, call.args)
        except Revert as revert:
            _put_back(self._undo)
            return Step(call, revert=revert)
        return Step(call, result, None, self.events)

    def must(self, contract: str, function: str, *args: Any, sender: int = SENDERS[0]) -> Any:
        """Sends a call that is meant to succeed, and gives its result."""
        step = self.send(Call(contract, function, args, sender))
        if step.revert:
            raise step.revert
        return step.result

    def trial(self) -> AbstractContextManager[None]:
        """Undoes, on leaving, the calls that were sent inside."""
        return self._restoring()

    @contextmanager
    def _restoring(self) -> Iterator[None]:
        before = self.state()
        try:
            yield
        finally:
            _put_back(before)
