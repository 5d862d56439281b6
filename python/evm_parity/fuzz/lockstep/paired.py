"""A world of twins in which everything also happens on an EVM, and must come out the same."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from evm_parity.declare.twins import Views
from evm_parity.declare.world import SENDERS, AnyTwin, Call, Step, Twin, World
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import deploy
from evm_parity.evm.engine import CALLER, Engine, Log
from evm_parity.evm.events import first_difference
from evm_parity.evm.gaps import gap_detail, gaps
from evm_parity.evm.outcome import Outcome
from evm_parity.evm.text import describe_outcome, show_members
from evm_parity.evm.values import WrongValue, plain
from evm_parity.fuzz.lockstep.interface import Entry, Interface, as_arguments, source_of
from evm_parity.fuzz.raising import fault_of
from evm_parity.names import snake_case
from evm_parity.solidity import Revert


class Divergence(Exception):
    def __init__(self, kind: str, details: dict[str, str], found: Mapping[str, int] = {}) -> None:
        self.kind, self.details, self.gaps = kind, details, dict(found)


class PairedWorld(World):
    """Its methods raise Divergence."""

    def __init__(self, engine: Engine, interfaces: Mapping[type[Twin], Interface], views: Views | None = None) -> None:
        super().__init__()
        self.engine, self._by_twin, self._views = engine, interfaces, views
        self.interfaces: dict[str, Interface] = {}
        self._standing: dict[str, list[tuple[Call, Entry, bytes]]] = {}
        self._encoded: dict[tuple[Entry, int], tuple[Any, Outcome]] = {}
        self.wait(0, 0)

    def deploy(self, name: str, kind: type[AnyTwin], *args: Any) -> AnyTwin:
        alike = (twin for twin in self._by_twin if twin.source.target == source_of(kind).target)
        listed = kind if kind in self._by_twin else next(alike, None)
        if not listed:
            raise BadInput(f"{kind.__name__} is deployed, but is not in `uses`")
        interface = self.interfaces[name] = self._by_twin[listed]
        constructor = interface.artifact.constructor
        address = deploy(self.engine, interface.artifact, constructor, args, name, SENDERS[0])
        self._standing.clear()
        return self.construct(
            name, kind, address, as_arguments(kind, "__init__", constructor, plain(constructor, args))
        )

    def wait(self, blocks: int, seconds: int) -> None:
        super().wait(blocks, seconds)
        self.engine.set_block(self.block, self.timestamp)

    @contextmanager
    def trial(self) -> Iterator[None]:
        with self.engine.rollback(), super().trial():
            yield

    def entry(self, call: Call) -> Entry:
        if call.contract not in self.interfaces:
            raise BadInput(f"no contract is deployed as {call.contract}")
        return self.interfaces[call.contract].function(call.function)

    def plain_call(self, call: Call) -> Call:
        try:
            return call._replace(args=plain(self.entry(call).parameters, call.args))
        except WrongValue as error:
            raise BadInput(f"the arguments of {call.contract}.{call.function}: {error}") from error

    def show(self, call: Call) -> str:
        return (
            f"{call.contract}.{call.function}({show_members(self.entry(call).parameters, self.plain_call(call).args)})"
        )

    def send(self, call: Call) -> Step:
        call, entry, twin = self.plain_call(call), self.entry(call), self.twins[call.contract]
        receipt = self.engine.transact(twin.address, entry.calldata(call.args), call.sender)
        before = self.state() if entry.is_view else None
        try:
            step = super().send(
                call._replace(args=as_arguments(type(twin), snake_case(entry.name), entry.parameters, call.args))
            )
        except (Exception, SystemExit) as error:
            raise self._differing("the twin raises an exception", call, receipt.outcome, fault_of(error)) from error
        if (outcome := entry.step_outcome(step)) != receipt.outcome:
            raise self._differing("the outcomes differ", call, receipt.outcome, outcome)
        self._compare_events(step, receipt.logs)
        if before is not None and before != self.state():
            raise Divergence("a view changes the twin", {"in": self.show(call)})
        return step

    def compare_state(self) -> None:
        """Reads, on both sides, each view that takes nothing or one address, and those that were declared."""
        declared = [self.plain_call(call) for call in self._views(self)] if self._views else []
        for name, twin in self.twins.items():
            reads = self._standing_views(name) + [self._read(call) for call in declared if call.contract == name]
            self.sender = CALLER
            outcomes = self.engine.call_each(twin.address, [calldata for _, _, calldata in reads])
            for (call, entry, _), actual in zip(reads, outcomes, strict=True):
                if (expected := self._view_outcome(twin.address, call, entry)) != actual:
                    raise self._differing("the states differ", call, actual, expected)

    def _view_outcome(self, address: int, call: Call, entry: Entry) -> Outcome:
        try:
            result = self.invoke(address, call.function, call.args)
        except Revert as revert:
            return entry.step_outcome(Step(call, revert=revert))
        except Exception as error:
            return fault_of(error)
        # Most of the state is the same object as a step ago, and need not be encoded again.
        last = self._encoded.get((entry, address))
        if not last or last[0] is not result or (not isinstance(result, int) and not hasattr(result, "_fields")):
            last = self._encoded[entry, address] = result, entry.outcome(result)
        return last[1]

    def _read(self, call: Call) -> tuple[Call, Entry, bytes]:
        return call, self.entry(call), self.entry(call).calldata(call.args)

    def _standing_views(self, name: str) -> list[tuple[Call, Entry, bytes]]:
        if name not in self._standing:
            holders = [*SENDERS, *(twin.address for twin in self.twins.values())]
            arguments: dict[str, list[tuple[int, ...]]] = {"()": [()], "(address)": [(holder,) for holder in holders]}
            views = [entry for entry in self.interfaces[name].functions.values() if entry.is_view]
            calls = (
                Call(name, entry.name, args) for entry in views for args in arguments.get(entry.parameters.abi, ())
            )
            self._standing[name] = list(map(self._read, calls))
        return self._standing[name]

    def _compare_events(self, step: Step, logs: Sequence[Log]) -> None:
        by_address = {twin.address: self.interfaces[name].events for name, twin in self.twins.items()}
        try:
            expected = [by_address[event.address].log(event) for event in step.events]
        except WrongValue as error:
            raise Divergence(
                "the twin's event cannot be encoded", {"in": self.show(step.call), "twin": str(error)}
            ) from error
        if difference := first_difference(expected, logs, by_address, "contract"):
            details, found = difference
            raise Divergence("the events differ", {"in": self.show(step.call)} | details, found)

    def _differing(self, kind: str, call: Call, actual: Outcome, expected: Outcome) -> Divergence:
        results, errors = self.entry(call).results, self.interfaces[call.contract].errors
        details = {"in": self.show(call), "contract": describe_outcome(actual, results, errors)}
        details["twin"] = describe_outcome(expected, results, errors)
        found = gaps(results, expected, actual)
        return Divergence(kind, details | gap_detail(found, "twin", "contract"), found)
