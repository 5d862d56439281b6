"""The two kinds of side: contracts on an engine, and their twins in Python."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

from evm_parity.abi.outcome import Log, Outcome
from evm_parity.abi.values import WrongValue
from evm_parity.binding.raising import fault_of
from evm_parity.declare.world import Step, World
from evm_parity.evm.engine import CALLER, Engine
from evm_parity.names import snake_case
from evm_parity.solidity import Revert
from evm_parity.stateful.interface import Entry, as_arguments
from evm_parity.stateful.pair import Deployment, Reply, Request, Side


class ContractSide(Side):
    def __init__(self, engine: Engine, name: str = "contract") -> None:
        self._engine, self.name = engine, name

    def send(self, address: int, request: Request) -> Reply:
        receipt = self._engine.transact(address, request.calldata, request.call.sender)
        return Reply(receipt.outcome, receipt.logs)

    def read(self, address: int, views: Sequence[Request]) -> list[Outcome]:
        return self._engine.call_each(address, [view.calldata for view in views])

    def set_block(self, number: int, timestamp: int) -> None:
        self._engine.set_block(number, timestamp)

    def trial(self) -> AbstractContextManager[None]:
        return self._engine.rollback()


class TwinSide(Side):
    """It calls `World`'s own methods, since those of a paired world lead back here."""

    name = "twin"

    def __init__(self, world: World) -> None:
        self._world = world
        self.contracts: Mapping[str, Deployment] = {}
        self.last_step: Step | None = None
        self._encoded: dict[tuple[Entry, int], tuple[Any, Outcome]] = {}

    def send(self, address: int, request: Request) -> Reply:
        (call, entry, _), world = request, self._world
        before = world.state() if entry.is_view else None
        try:
            arguments = as_arguments(type(world[call.contract]), snake_case(entry.name), entry.parameters, call.args)
            step = self.last_step = World.send(world, call._replace(args=arguments))
        except (Exception, SystemExit) as error:
            return Reply(fault_of(error), fault="the twin raises an exception")
        outcome = entry.step_outcome(step)
        try:
            logs = self._logs(step)
        except WrongValue as error:
            return Reply(outcome, fault="the twin's event cannot be encoded", detail=str(error))
        if before is not None and before != world.state():
            return Reply(outcome, logs, "a view changes the twin", "its attributes are not as they were")
        return Reply(outcome, logs)

    def _logs(self, step: Step) -> list[Log]:
        events = {address: interface.events for address, interface in self.contracts.values()} if step.events else {}
        return [events[event.address].log(event) for event in step.events]

    def read(self, address: int, views: Sequence[Request]) -> Iterator[Outcome]:
        self._world.sender = CALLER
        for call, entry, _ in views:
            try:
                result = self._world.invoke(address, call.function, call.args)
            except Revert as revert:
                yield entry.step_outcome(Step(call, revert=revert))
            except Exception as error:
                yield fault_of(error)
            else:
                # Most of the state is the same object as a step ago, and need not be encoded again.
                last = self._encoded.get((entry, address))
                if not last or last[0] is not result or not (isinstance(result, int) or hasattr(result, "_fields")):
                    last = self._encoded[entry, address] = result, entry.outcome(result)
                yield last[1]

    def set_block(self, number: int, timestamp: int) -> None:
        self._world.block, self._world.timestamp = number, timestamp

    def trial(self) -> AbstractContextManager[None]:
        return World.trial(self._world)
