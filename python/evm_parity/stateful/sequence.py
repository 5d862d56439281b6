"""One run of calls from a fresh deployment: how it is played and saved."""

import inspect
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from random import Random
from typing import Any

from evm_parity.abi.parsing import BadValue, parse_integer, parse_value
from evm_parity.abi.records import SCHEMA, Record
from evm_parity.abi.text import describe_revert, to_json
from evm_parity.abi.types import hex_address
from evm_parity.binding.raising import fault_of
from evm_parity.declare import Lockstep
from evm_parity.declare.world import SENDERS, Call, Step, Twin
from evm_parity.errors import BadInput, ParityError
from evm_parity.evm.engine import Engine
from evm_parity.stateful.interface import Interface
from evm_parity.stateful.moves import Move
from evm_parity.stateful.pair import Divergence
from evm_parity.stateful.paired_world import PairedWorld


class Run:
    def __init__(self, declaration: Lockstep, world: PairedWorld, seed: int) -> None:
        self.declaration, self.world, self.seed = declaration, world, seed
        self.moves: list[Move] = []

    def set_up(self) -> None:
        declaration, world = self.declaration, self.world
        with user_code("the set-up"):
            if declaration.setup:
                declaration.setup(world, Random(self.seed))
            else:
                world.deploy(declaration.contract, declaration.twin, *declaration.constructor_args)
        world.compare_state()

    def play(self, move: Move) -> Step:
        self.moves.append(move)
        self.world.wait(move.blocks, move.seconds)
        step = self.world.send(move.call)
        self.world.compare_state()
        for invariant in self.declaration.invariants:
            try:
                _require_no_verdict(invariant(self.world, step))
            except (Divergence, BadInput):
                raise
            except Exception as error:
                kind = f"the invariant {getattr(invariant, '__name__', '')} is broken"
                raise Divergence(kind, {"failure": fault_of(error).data.decode()}) from error
        return step

    def count(self, step: Step, counts: Counter[str]) -> None:
        call = step.call
        counts[f"action {call.contract}.{call.function}"] += 1
        counts.update(f"event {event.name}" for event in step.events)
        if step.revert:
            error = describe_revert(step.revert.data, self.world.pair.contracts[call.contract].interface.errors)
            counts[f"error {error if error.startswith('Panic') else error.partition('(')[0]}"] += 1
        results = step.result if isinstance(step.result, tuple) else [step.result]
        counts.update(f"result {type(value).__name__}.{value.name}" for value in results if isinstance(value, Enum))

    def record(self, name: str) -> Record:
        steps = [
            {"blocks": str(blocks), "seconds": str(seconds), "sender": hex_address(call.sender)}
            | {
                "function": f"{call.contract}.{call.function}",
                "args": to_json(self.world.pair.entry(call).parameters, call.args),
            }
            for blocks, seconds, call in self.moves
        ]
        return {"schema": SCHEMA, "function": name, "setupSeed": str(self.seed), "steps": steps}

    def read_moves(self, record: Record) -> list[Move]:
        """Raises BadValue."""
        try:
            return list(map(self._read_move, record["steps"]))
        except (KeyError, TypeError, AttributeError, BadInput) as error:
            raise BadValue(f"a step cannot be read: {error}") from error

    def _read_move(self, step: Any) -> Move:
        contract, _, function = step["function"].rpartition(".")
        call = Call(contract, function, (), parse_integer(step["sender"]))
        call = call._replace(args=parse_value(self.world.pair.entry(call).parameters, step["args"]))
        return Move(parse_integer(step["blocks"]), parse_integer(step["seconds"]), call)

    def listing(self) -> dict[str, str]:
        lines = {}
        for number, (blocks, seconds, call) in enumerate(self.moves, 1):
            sender = f"sender {SENDERS.index(call.sender)}" if call.sender in SENDERS else hex(call.sender)
            lines[f"step {number}"] = (
                f"{f'{seconds} s later, ' * bool(blocks or seconds)}{sender}: {self.world.pair.show(call)}"
            )
        return lines


def _require_no_verdict(result: object) -> None:
    """An invariant that returns False, or that never runs its body, must not pass for one that holds."""
    if inspect.isgenerator(result) or inspect.iscoroutine(result):
        result.close()
        raise BadInput("an invariant is a generator or is async, so its assertions never run")
    if result is False:
        raise AssertionError("it returned False")


@contextmanager
def user_code(what: str) -> Iterator[None]:
    try:
        yield
    except (Divergence, ParityError):
        raise
    except Exception as error:
        raise BadInput(f"{what} fails: {fault_of(error).data.decode()}") from error


@contextmanager
def fresh_run(
    declaration: Lockstep, interfaces: Mapping[type[Twin], Interface], engine: Engine, seed: int
) -> Iterator[Run]:
    with engine.rollback():
        yield Run(declaration, PairedWorld(engine, interfaces, declaration.views), seed)
