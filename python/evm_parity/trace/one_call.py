"""Traces one call of a function, whose case may also set storage and the block."""

from functools import partial
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.codec import words
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case
from evm_parity.evm.deployed import Local
from evm_parity.evm.staged import Environment
from evm_parity.trace.bytecode import Interpreter
from evm_parity.trace.memory import Buffer
from evm_parity.trace.state import State
from evm_parity.trace.storage import Storage
from evm_parity.trace.tape import Tape
from evm_parity.trace.tracer import Tracer


class _StagedState(State):
    def __init__(self, contract: Local, storage: Storage) -> None:
        super().__init__(contract.engine)
        self._address, self._storage = contract.address, storage

    def first_value(self, address: int, slot: int) -> int:
        return self._storage.load(slot) if address == self._address else super().first_value(address, slot)

    def store(self, lasts: bool, address: int, slot: int, word: int) -> None:
        if lasts and address == self._address:
            self._storage.touch(slot)
        super().store(lasts, address, slot, word)

    def follows_hash(self, address: int, place: int, hashed: Buffer, digest: int) -> bool:
        return address == self._address and self._storage.note_hash(bytes(hashed.data))


class TracedCall(NamedTuple):
    storage: Storage
    """As the call started with it."""
    output: Buffer


def trace_call(contract: Local, case: Case, tape: Tape, most_steps: int) -> TracedCall:
    """The case may be made of symbols."""
    target, engine = contract.target, contract.engine
    environment = Environment.of(target, case) if target.environment else Environment(*engine.block, engine.caller)
    storage = Storage(target, case, tape, partial(contract.engine.storage, contract.address))
    state = _StagedState(contract, storage)
    state.ether[environment.msg_sender] = environment.msg_value
    interpreter = Interpreter(state, environment, tape, most_steps)
    arguments = words(target.call_parameters, [case[at] for at in target.passed])
    tape.outcome = interpreter.run(contract.address, target.selector, arguments)
    tape.returned = not tape.outcome or tape.outcome.status is Status.RETURNED
    tape.jumps = interpreter.jumps
    tape.cost += (most_steps - interpreter.steps_left) // tuning.STEPS_PER_EFFORT
    return TracedCall(storage, interpreter.output)


def contract_tracer(contract: Local, most_steps: int = tuning.TRACED_STEPS) -> Tracer:
    def run(case: Case, traced: Case, tape: Tape) -> None:
        trace_call(contract, traced, tape, most_steps)

    return Tracer(run)
