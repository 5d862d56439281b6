"""Any two sides that take the same calls, and the first way in which they differ."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from evm_parity.abi.events import first_difference
from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.outcome import Log, Outcome
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.values import WrongValue, plain
from evm_parity.declare.world import SENDERS, Call
from evm_parity.errors import BadInput
from evm_parity.stateful.interface import Entry, Interface


class Divergence(Exception):
    def __init__(self, kind: str, details: dict[str, str], found: Mapping[str, int] = {}) -> None:
        self.kind, self.details, self.gaps = kind, details, dict(found)


class Deployment(NamedTuple):
    """A contract that both sides have, at one address."""

    address: int
    interface: Interface


class Request(NamedTuple):
    """A call, ready for either kind of side."""

    call: Call
    entry: Entry
    calldata: bytes


class Reply(NamedTuple):
    outcome: Outcome
    logs: Sequence[Log] = ()
    fault: str = ""
    """What the side has done that no contract can, whatever the other side did."""
    detail: str = ""


class Side(ABC):
    name: str
    """Its label in a report."""

    @abstractmethod
    def send(self, address: int, request: Request) -> Reply: ...

    @abstractmethod
    def read(self, address: int, views: Sequence[Request]) -> Iterable[Outcome]:
        """Changes nothing."""

    @abstractmethod
    def set_block(self, number: int, timestamp: int) -> None: ...

    @abstractmethod
    def trial(self) -> AbstractContextManager[None]:
        """Undoes, on leaving, the calls that were sent inside."""


class Pair:
    """`send` and `compare_state` raise Divergence."""

    def __init__(self, reference: Side, candidate: Side) -> None:
        self._sides = self._reference, self._candidate = reference, candidate
        self.contracts: dict[str, Deployment] = {}
        self._standing: dict[str, list[Request]] = {}

    def add(self, name: str, deployment: Deployment) -> None:
        self.contracts[name] = deployment
        self._standing.clear()

    def set_block(self, number: int, timestamp: int) -> None:
        for side in self._sides:
            side.set_block(number, timestamp)

    @contextmanager
    def trial(self) -> Iterator[None]:
        with self._reference.trial(), self._candidate.trial():
            yield

    def entry(self, call: Call) -> Entry:
        if call.contract not in self.contracts:
            raise BadInput(f"no contract is deployed as {call.contract}")
        return self.contracts[call.contract].interface.function(call.function)

    def plain_call(self, call: Call) -> Call:
        try:
            return call._replace(args=plain(self.entry(call).parameters, call.args))
        except WrongValue as error:
            raise BadInput(f"the arguments of {call.contract}.{call.function}: {error}") from error

    def show(self, call: Call) -> str:
        arguments = show_members(self.entry(call).parameters, self.plain_call(call).args)
        return f"{call.contract}.{call.function}({arguments})"

    def send(self, call: Call) -> Outcome:
        request, candidate = self._request(call), self._candidate.name
        actual, reply = (side.send(self.contracts[call.contract].address, request) for side in self._sides)
        if reply.outcome != actual.outcome:
            kind = reply.fault if reply.fault and not reply.detail else "the outcomes differ"
            raise self._differing(kind, call, actual.outcome, reply.outcome)
        if reply.fault:
            raise Divergence(reply.fault, {"in": self.show(call), candidate: reply.detail})
        events = {address: interface.events for address, interface in self.contracts.values()}
        if difference := first_difference(reply.logs, actual.logs, events, candidate, self._reference.name):
            details, found = difference
            raise Divergence("the events differ", {"in": self.show(call)} | details, found)
        return actual.outcome

    def compare_state(self, more: Sequence[Call] = ()) -> None:
        """Reads, on both sides, each view that takes nothing or one address, and then `more`."""
        asked = list(map(self._request, more))
        for name, (address, _) in self.contracts.items():
            views = self._standing_views(name) + [view for view in asked if view.call.contract == name]
            for view, actual, other in zip(views, *(side.read(address, views) for side in self._sides), strict=True):
                if other != actual:
                    raise self._differing("the states differ", view.call, actual, other)

    def _request(self, call: Call) -> Request:
        call, entry = self.plain_call(call), self.entry(call)
        return Request(call, entry, entry.calldata(call.args))

    def _standing_views(self, name: str) -> list[Request]:
        if name not in self._standing:
            holders = [*SENDERS, *(address for address, _ in self.contracts.values())]
            arguments: dict[str, list[tuple[int, ...]]] = {"()": [()], "(address)": [(holder,) for holder in holders]}
            views = [entry for entry in self.contracts[name].interface.functions.values() if entry.is_view]
            calls = (Call(name, view.name, args) for view in views for args in arguments.get(view.parameters.abi, ()))
            self._standing[name] = list(map(self._request, calls))
        return self._standing[name]

    def _differing(self, kind: str, call: Call, actual: Outcome, other: Outcome) -> Divergence:
        results, errors = self.entry(call).results, self.contracts[call.contract].interface.errors
        reference, candidate = self._reference.name, self._candidate.name
        details = {"in": self.show(call), reference: describe_outcome(actual, results, errors)}
        details[candidate] = describe_outcome(other, results, errors)
        found = gaps(results, other, actual)
        return Divergence(kind, details | gap_detail(found, candidate, reference), found)
