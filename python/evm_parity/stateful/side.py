"""What is asked of each side of a pair, and what it answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import AbstractContextManager
from random import Random
from typing import Any, NamedTuple

from evm_parity.abi.outcome import Log, Outcome
from evm_parity.abi.text import show_members
from evm_parity.abi.types import Case, Scalar, Struct, hex_address
from evm_parity.abi.values import WrongValue, plain
from evm_parity.declare.calls import SENDERS, Call, Step
from evm_parity.errors import BadInput
from evm_parity.evm.script import Block, read_call
from evm_parity.stateful.interface import Entry, Interface, Unnamed

ETHER = Unnamed("balance", Struct.of([]), Struct.of([("wei", Scalar("uint256"))]), is_view=True)
"""Stands among the views for the ether that an account holds."""


class Deployment(NamedTuple):
    """A contract that both sides have, at one address."""

    name: str
    address: int
    interface: Interface


class Request(NamedTuple):
    to: Deployment
    entry: Entry
    args: Case
    sender: int
    value: int

    def __str__(self) -> str:
        sent = f"{{value: {self.value}}}" * bool(self.value)
        return f"{self.to.name}.{self.entry.name}{sent}({show_members(self.entry.parameters, self.args)})"


class Reply(NamedTuple):
    outcome: Outcome
    logs: tuple[Log, ...] | None = ()
    """None if they are not to be compared."""
    reached: tuple[int, ...] = ()
    """The addresses whose state it may have changed, as far as the side knows."""
    step: Step | None = None
    """A twin's."""
    fault: str = ""
    """What the side has done that no contract can, whatever the other side did."""
    detail: str = ""


class View:
    """One reading of the state."""

    __slots__ = ("address", "args", "call", "entry", "key", "latest", "place", "to")

    def __init__(self, to: Deployment | None, address: int, entry: Entry, args: Case = ()) -> None:
        """`to` is None for the ether of an account that is no contract."""
        self.to, self.address, self.entry, self.args = to, address, entry, args
        self.key = args[0] if len(args) == 1 else args
        self.call = read_call(address, entry.calldata(args))
        self.place = to.interface.place_of(address, entry, args) if to else None
        self.latest: tuple[Any, bytes] | None = None
        """A twin's last answer that cannot be changed, and its frame: a large struct is slow to encode."""

    def __str__(self) -> str:
        if self.to and self.entry is not ETHER:
            return str(Request(self.to, self.entry, self.args, 0, 0))
        return f"the ether of {self.to.name if self.to else account_name(self.address)}"


def account_name(address: int) -> str:
    return f"sender {SENDERS.index(address)}" if address in SENDERS else hex_address(address)


class Side(ABC):
    """The side that answers at once, so that each step can be chosen from what the last one did."""

    name: str
    """Its label in a report."""

    @property
    @abstractmethod
    def block(self) -> Block: ...

    @abstractmethod
    def wait(self, blocks: int, seconds: int) -> None: ...

    @abstractmethod
    def send(self, request: Request) -> Reply: ...

    @abstractmethod
    def read(self, views: Sequence[View], sender: int) -> bytes:
        """Their framed outcomes. It changes nothing."""

    @abstractmethod
    def ether_of(self, address: int) -> int: ...

    @abstractmethod
    def trial(self) -> AbstractContextManager[None]:
        """Undoes, on leaving, the calls that were sent inside."""

    @abstractmethod
    def sizes(self) -> Iterable[tuple[Any, int]]:
        """Parts of its state, each with a number that says roughly how large it is."""

    def keys_of(self, to: Deployment, entry: Entry, accounts: Set[int]) -> Iterable[Case]:
        """Those at which it knows that a getter holds something. The accounts are read anyway."""
        return ()

    def stored_number(self, rng: Random) -> int | None:
        """One of those that it keeps, whether or not a view shows it."""
        return None


def request_of(call: Call, contracts: Mapping[str, Deployment], ether_of: Callable[[int], int]) -> Request:
    """Checks a call that a user's code has made."""
    if not isinstance(call, Call):
        raise BadInput(f"a Call is expected, not {call!r:.80}")
    if call.contract not in contracts:
        raise BadInput(f"no contract is deployed as {call.contract}")
    to, name = contracts[call.contract], f"{call.contract}.{call.function}"
    entry = to.interface.function(call.function, call.args)
    try:
        args = plain(entry.parameters, call.args)
    except WrongValue as error:
        raise BadInput(f"the arguments of {name}: {error}") from error
    if type(call.sender) is not int or not 0 <= call.sender < 2**160:
        raise BadInput(f"the sender of {name} is {call.sender!r:.80}, where an address as a number is expected")
    if other := next((one for one in contracts.values() if one.address == call.sender), None):
        raise BadInput(f"{other.name} is a contract, so it cannot send {name}")
    if call.value != 0 and (type(call.value) is not int or not 0 <= call.value <= ether_of(call.sender)):
        raise BadInput(f"the sender of {name} cannot pay {call.value!r:.80} wei")
    return Request(to, entry, args, call.sender, call.value)
