"""The side that is a world of Python twins."""

import inspect
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import AbstractContextManager
from operator import attrgetter
from random import Random
from typing import Any

from evm_parity.abi.outcome import Log, Outcome, Status, unframed
from evm_parity.abi.types import Case
from evm_parity.abi.values import WrongValue
from evm_parity.binding.raising import fault_of, frame_exception
from evm_parity.declare.bound import Bound
from evm_parity.declare.calls import Call, Step
from evm_parity.declare.mirrors import Reverts
from evm_parity.declare.state import ABSENT, essence
from evm_parity.declare.world import Twin, World
from evm_parity.errors import BadInput
from evm_parity.evm.script import Block
from evm_parity.search.numbers import any_of
from evm_parity.solidity import Revert
from evm_parity.stateful.getters import keys_of, look_up, shown_part
from evm_parity.stateful.interface import Entry, as_arguments
from evm_parity.stateful.side import ETHER, Deployment, Reply, Request, Side, View
from evm_parity.tuples import made

_DEEPEST = 6
_ADDRESS = attrgetter("address")


def has_member(twin: Twin, entry: Entry) -> bool:
    """What every twin inherits does not count. A property is not run."""
    found = inspect.getattr_static(twin, entry.member, ABSENT)
    if found is ABSENT:
        return hasattr(twin, entry.member)
    return entry.member == "sender" or found is not vars(Twin).get(entry.member, ABSENT)


def holder_of(twin: Twin) -> Any:
    """The object whose attributes are the state."""
    return twin.model if isinstance(twin, Bound) else twin


class TwinSide(Side):
    """It calls `World`'s own methods, since those of a paired world lead back here."""

    name = "twin"

    def __init__(self, world: World, reverts: Reverts, compares_events: bool) -> None:
        self._world, self._reverts, self._compares_events = world, reverts, compares_events
        self.addresses: Mapping[int, Deployment] = {}

    @property
    def block(self) -> Block:
        return self._world.block, self._world.timestamp

    def wait(self, blocks: int, seconds: int) -> None:
        self._world.wait(blocks, seconds)

    def ether_of(self, address: int) -> int:
        return self._world.ether_of(address)

    def trial(self) -> AbstractContextManager[None]:
        return World.trial(self._world)

    def step(self, request: Request) -> Step:
        """Any exception but a revert passes."""
        to, entry, args, sender, value = request
        world, name = self._world, to.name
        fields = name, entry.name, as_arguments(type(world.twins[name]), entry, args), sender
        call = Call(*fields, value) if value else made(Call, fields)
        return Step(call, None, Revert()) if value and not entry.is_payable else World.send(world, call)

    def send(self, request: Request) -> Reply:
        world, entry = self._world, request.entry
        before = world.state() if entry.is_view else None
        try:
            step = self.step(request)
        except BadInput:
            raise
        except (Exception, SystemExit) as error:
            return self._raising(request, error)
        _, result, revert, _ = step
        if revert:
            return made(Reply, (self.outcome_of(revert, request.args), (), (), step, "", ""))
        outcome = entry.outcome(shown_part(entry, result) if before else result)
        try:
            logs = self.logs(step) if self._compares_events else None
        except WrongValue as error:
            return Reply(outcome, fault="the twin's event cannot be encoded", detail=str(error))
        if before is not None and before != (after := world.state()) and essence(before) != essence(after):
            return Reply(outcome, logs, fault="a view changes the twin", detail="its attributes are not as they were")
        return made(Reply, (outcome, logs, tuple(map(_ADDRESS, world._undo)), step, "", ""))

    def _raising(self, request: Request, error: BaseException) -> Reply:
        outcome = self.outcome_of(error, request.args)
        if outcome.status is not Status.RAISED:
            return Reply(fault_of(error), fault="the twin raises an exception")
        call = Call(request.to.name, request.entry.name, request.args, request.sender, request.value)
        return Reply(outcome, step=Step(call, None, Revert(str(error))))

    def outcome_of(self, error: BaseException, args: Case) -> Outcome:
        outcome = unframed(frame_exception(error, self._reverts, args))
        if outcome.status is Status.REVERTED and self._reverts == "any":
            return fault_of(error, Status.RAISED)
        return outcome

    def logs(self, step: Step) -> tuple[Log, ...]:
        logs: tuple[Log, ...] = ()
        for event in step.events:
            logs += (self.addresses[event.address].interface.events.log(event),)
        return logs

    def read(self, views: Sequence[View], sender: int) -> bytes:
        self._world.sender, self._world.msg_value, frames = sender, 0, []
        for view in views:
            try:
                result = self.answer(view)
            except Exception as error:
                frames.append(self.outcome_of(error, view.args).frame())
                continue
            if type(result) is int:
                frames.append(view.entry.frame(result))
            elif view.latest and view.latest[0] is result:
                frames.append(view.latest[1])
            else:
                frames.append(view.entry.frame(shown_part(view.entry, result)))
                view.latest = (result, frames[-1]) if _is_frozen(result) else None
        return b"".join(frames)

    def answer(self, view: View) -> Any:
        entry = view.entry
        if entry is ETHER or not view.to:
            return self._world.ether_of(view.address)
        twin = self._world.twins[view.to.name]
        member = getattr(twin, entry.member)
        if type(member) is int and not view.args:
            return member
        if type(member) is dict and view.args:
            if (found := member.get(view.key, ABSENT)) is not ABSENT:
                return found
            if type(view.key) is type(next(iter(member), 0)) is int and entry.zero is not None:
                return entry.zero
        if callable(member):
            return member(*as_arguments(type(twin), entry, view.args))
        return look_up(entry, member, view.args) if view.args else member

    def keys_of(self, to: Deployment, entry: Entry, accounts: Set[int]) -> Iterable[Case]:
        member = getattr(self._world.twins[to.name], entry.member, None)
        if type(member) is dict and entry.parameters.abi == "(address)" and member.keys() <= accounts:
            return ()
        return keys_of(entry, member)

    def sizes(self) -> Iterator[tuple[Any, int]]:
        for contract, twin in self._world.twins.items():
            for name, value in getattr(holder_of(twin), "__dict__", {}).items():
                if type(value) is int:
                    yield (contract, name), value
                elif isinstance(value, dict | list | set | tuple):
                    yield (contract, name), len(value)

    def stored_number(self, rng: Random) -> int | None:
        value: Any = holder_of(any_of(list(self._world.twins.values()), rng))
        for _ in range(_DEEPEST):
            if isinstance(value, int | bytes):
                return int.from_bytes(value[:32]) if isinstance(value, bytes) else int(value)
            if isinstance(value, dict):
                parts = list(value if rng.random() < 1 / 4 else value.values())
            else:
                parts = list(value if isinstance(value, list | tuple) else getattr(value, "__dict__", {}).values())
            if not parts:
                break
            value = any_of(parts, rng)
        return None


def _is_frozen(value: Any) -> bool:
    return all(map(_is_frozen, value)) if isinstance(value, tuple) else isinstance(value, int | str | bytes)
