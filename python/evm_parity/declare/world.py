"""A chain of Python twins: contracts that keep state, call each other, emit events and revert, with no EVM."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from evm_parity.declare.calls import GENESIS, SENDERS, Call, Event, Step
from evm_parity.declare.state import ABSENT, copied, entry_at
from evm_parity.names import snake_case
from evm_parity.solidity import Revert, require
from evm_parity.solidity.hashing import created_address
from evm_parity.tuples import made

FIRST_ETHER = 2**144
"""What a sender starts with: no sequence can spend it."""

AnyTwin = TypeVar("AnyTwin", bound="Twin")
Reader = Callable[..., Any]
"""Calls a view of a deployed contract by its Solidity name, with arguments."""


class _Reading:
    """A property that gives way to a twin's own attribute of the same name."""

    def __init__(self, read: Callable[["Twin"], int]) -> None:
        self._read = read

    def __get__(self, twin: "Twin | None", _: object = None) -> Any:
        return self if twin is None else self._read(twin)


class Twin:
    """Has the contract's functions as methods in snake_case, and its public variables as attributes.

    `__init__` is the constructor. A dict stands for a mapping, nested or keyed by a tuple, and a list for an array.
    A revert undoes what was changed, so what a tuple holds must not be mutable.
    """

    source: ClassVar[tuple[str, Path]]
    """The target, and the file from which it is looked up."""

    __slots__ = ("__dict__", "address", "world")
    address: int
    world: "World"

    msg_value = _Reading(lambda twin: twin.world.msg_value)
    ether = _Reading(lambda twin: twin.world.ether_of(twin.address))
    """What it holds, with what the present call has sent."""

    @property
    def sender(self) -> int:
        return self.world.sender

    @property
    def now(self) -> int:
        return self.world.timestamp

    def emit(self, name: str, *args: Any) -> None:
        self.world.events.append(made(Event, (self.address, name, args)))

    def call(self, address: int, function: str, *args: Any, value: int = 0) -> Any:
        """Calls another contract, with this one as the sender. If that reverts, what it did is undone."""
        return self.world.call_from(self.address, address, function, args, value)

    def send_ether(self, to: int, amount: int) -> bool:
        """As `to.call{value: amount}("")`: whether it arrived. A twin takes it with `receive` or `fallback`."""
        try:
            self.world.pay_from(self.address, to, amount)
        except Revert:
            return False
        return True

    def deploy_child(self, name: str, kind: type[AnyTwin], *args: Any, address: int | None = None) -> AnyTwin:
        """As `new`, during the set-up. Give the address of one that is made with a salt."""
        return self.world.create_from(self.address, name, kind, args, address)

    def restore(self, read: Reader, calls: Sequence[Call]) -> None:
        """For auditing history: in place of `__init__`, take from a deployed contract the state that `calls` use."""
        raise NotImplementedError


def _put_back(state: dict[Twin, dict[str, Any]]) -> None:
    for twin, attributes in state.items():
        twin.__dict__ = attributes


class World:
    def __init__(self) -> None:
        self.block, self.timestamp = GENESIS
        self.sender = SENDERS[0]
        self.msg_value: int = 0
        self.events: list[Event] = []
        self.twins: dict[str, Any] = {}
        self._ether = dict.fromkeys(SENDERS, FIRST_ETHER)
        """Replaced, never changed, so that keeping it is enough to undo a payment."""
        self._by_address: dict[int, Twin] = {}
        self._children: Counter[int] = Counter()
        self._undo: dict[Twin, dict[str, Any]] = {}
        """The state, before the present call, of each twin that it has reached."""

    def __getitem__(self, name: str) -> Any:
        return self.twins[name]

    def ether_of(self, address: int) -> int:
        return self._ether.get(address, 0)

    def deploy(self, name: str, kind: type[AnyTwin], *args: Any, value: int = 0) -> AnyTwin:
        return self.construct(name, kind, 0xC0 << 152 | len(self.twins), args, value)

    def construct(
        self, name: str, kind: type[AnyTwin], address: int, args: Sequence[Any], value: int = 0, by: int = SENDERS[0]
    ) -> AnyTwin:
        twin = self.place(name, kind, address)
        self.sender, self.msg_value = by, value
        self._move_ether(by, address, value)
        kind.__init__(twin, *args)
        return twin

    def place(self, name: str, kind: type[AnyTwin], address: int) -> AnyTwin:
        """A twin that has no state yet."""
        twin = kind.__new__(kind)
        twin.world, twin.address, self.sender = self, address, SENDERS[0]
        self.twins[name] = self._by_address[address] = twin
        return twin

    def create_from(
        self, parent: int, name: str, kind: type[AnyTwin], args: Sequence[Any], address: int | None
    ) -> AnyTwin:
        outer = self.sender, self.msg_value
        self._children[parent] += 1
        child = self.construct(name, kind, address or created_address(parent, self._children[parent]), args, by=parent)
        self.sender, self.msg_value = outer
        return child

    def wait(self, blocks: int, seconds: int) -> None:
        self.block += blocks
        self.timestamp += seconds

    def invoke(self, address: int, function: str, args: Sequence[Any]) -> Any:
        twin = self._by_address.get(address)
        if twin is None:
            raise Revert  # as Solidity does for an address with no code
        member = getattr(twin, snake_case(function))
        if not callable(member):
            return self._look_up(twin, function, member, args) if args else member
        if twin not in self._undo:
            self._undo[twin] = copied(twin.__dict__)
        return member(*args)

    def _look_up(self, twin: Twin, function: str, container: Any, keys: Sequence[Any]) -> Any:
        found = entry_at(container, keys)
        return 0 if found is ABSENT else found

    def call_from(self, sender: int, address: int, function: str, args: Sequence[Any], value: int) -> Any:
        undo, outer, ether, emitted = self._undo, (self.sender, self.msg_value), self._ether, len(self.events)
        self._undo, self.sender, self.msg_value = {}, sender, value
        try:
            self._move_ether(sender, address, value)
            result = self.invoke(address, function, args)
            undo = self._undo | undo
            return result
        except BaseException:
            _put_back(self._undo)
            self._ether, self.events[emitted:] = ether, []
            raise
        finally:
            self._undo, (self.sender, self.msg_value) = undo, outer

    def pay_from(self, sender: int, address: int, amount: int) -> None:
        twin = self._by_address.get(address)
        if twin is None:
            self._move_ether(sender, address, amount)
        elif hasattr(twin, "receive"):
            self.call_from(sender, address, "receive", (), amount)
        else:
            require(hasattr(twin, "fallback"))
            self.call_from(sender, address, "fallback", (b"",), amount)

    def _move_ether(self, sender: int, address: int, amount: int) -> None:
        if amount:
            require(0 <= amount <= self.ether_of(sender))
            self._ether = self._ether | {sender: self.ether_of(sender) - amount}
            self._ether[address] = self.ether_of(address) + amount

    def state(self) -> dict[Twin, dict[str, Any]]:
        return {twin: copied(twin.__dict__) for twin in self.twins.values()}

    def send(self, call: Call) -> Step:
        contract, function, args, self.sender = call
        self._undo, self.events = {}, []
        value = self.msg_value = call.value
        address, ether = self.twins[contract].address, self._ether
        try:
            if value:
                self._move_ether(call.sender, address, value)
            return made(Step, (call, self.invoke(address, function, args), None, self.events))
        except BaseException as error:
            _put_back(self._undo)
            self._ether = ether
            if not isinstance(error, Revert):
                raise
            return Step(call, None, error)

    def must(self, contract: str, function: str, *args: Any, sender: int = SENDERS[0], value: int = 0) -> Any:
        """Sends a call that is meant to succeed, and gives its result."""
        step = self.send(Call(contract, function, args, sender, value))
        if step.revert:
            raise step.revert
        return step.result

    def trial(self) -> AbstractContextManager[None]:
        """Undoes, on leaving, the calls that were sent inside."""
        return self._restoring()

    @contextmanager
    def _restoring(self) -> Iterator[None]:
        before, ether = self.state(), self._ether
        try:
            yield
        finally:
            _put_back(before)
            self._ether = ether
