"""Traces several steps of bytecode on one tape, so that storage holds expressions of earlier arguments and waits."""

import operator
from collections.abc import Iterable, Sequence, Set
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.types import Case
from evm_parity.evm.engine import CALLER, Engine
from evm_parity.evm.script import Block
from evm_parity.evm.staged import Environment
from evm_parity.stateful.divergence import EVENTS, Divergence, logs_as_outcome
from evm_parity.stateful.moves import Move
from evm_parity.stateful.side import ETHER, Request, View
from evm_parity.trace.bytecode import Interpreter
from evm_parity.trace.memory import Buffer
from evm_parity.trace.state import State
from evm_parity.trace.tape import NEW_TRANSACTION, Tape

_LONGEST_KEY, _LARGEST_STRUCT = 256, 16
"""In bytes, and in slots."""


class TracedStep(NamedTuple):
    sites: int
    guards: int
    """How many of each the tape has after it."""
    has_returned: bool
    jumps: Set[tuple[int, int, int]] = frozenset()
    stored: Sequence[tuple[int, Case]] = ()
    """The address and the keys of each mapping's entry that it wrote."""


class Watch(NamedTuple):
    """For a trace that explains a difference. The tape's outcome is then what was seen to differ."""

    divergence: Divergence
    zero: int | None
    """A symbol to add to the state that the trace starts from, so that this is followed too."""


class _SequenceState(State):
    def __init__(self, engine: Engine, tape: Tape, zero: int | None) -> None:
        super().__init__(engine)
        self._tape, self._zero = tape, zero
        self._hashed: dict[tuple[int, int, int | None], dict[int, list[int]]] = {}
        self._entries: dict[int, tuple[int, int]] = {}
        """By the slot of a mapping's entry: its key, and the mapping's slot."""
        self.stored: list[tuple[int, Case]] = []

    def first_value(self, address: int, slot: int) -> int:
        word = super().first_value(address, slot)
        return word if self._zero is None else self._tape.apply(operator.add, self._zero, word)

    def follows_hash(self, address: int, place: int, hashed: Buffer, digest: int) -> bool:
        """Two hashes are equal if their words are, so those are compared. That is how an id or a key is solved for."""
        size, tape = len(hashed.data), self._tape
        if size % 32 or not 0 < size <= _LONGEST_KEY:
            return False
        words = [hashed.load(offset) for offset in range(0, size, 32)]
        mapping = words[1] if size == 64 and type(words[1]) is int else None
        if mapping is not None:
            self._entries[digest] = int(words[0]), mapping
        alike = self._hashed.setdefault((address, size, mapping), {})
        for other in [alike[digest]] if digest in alike else list(alike.values())[-tuning.HASHES_COMPARED :]:
            for index, (ours, theirs) in enumerate(zip(words, other, strict=True)):
                tape.compare((("hash", address, place, index),), ours, theirs, is_equality=True)
                if ours != theirs:
                    break
        if digest not in alike and hashed.is_traced and self.engine.storage(address, digest):
            for word in words:
                tape.pin(word)
        alike.setdefault(digest, words)
        return True

    def store(self, lasts: bool, address: int, slot: int, word: int) -> None:
        super().store(lasts, address, slot, word)
        keys: Case = ()
        while lasts and (start := next(filter(self._entries.get, range(slot, slot - _LARGEST_STRUCT, -1)), None)):
            key, slot = self._entries[start]
            keys = (key, *keys)
        self.stored += [(address, keys)] * bool(keys)


def trace_steps(
    engine: Engine, block: Block, steps: Iterable[tuple[Move, Request]], tape: Tape, watch: Watch | None
) -> list[TracedStep]:
    """From where the engine stands. It stops at a step that cannot be followed."""
    state, traced = _SequenceState(engine, tape, watch.zero if watch else None), []

    def run(request: Request | View, address: int, sender: int, value: int) -> Interpreter:
        tape.next_call()
        state.end_transaction()
        tape.history += [NEW_TRANSACTION] * tape.is_detailed
        interpreter = Interpreter(state, Environment(*block, sender, value), tape, tuning.TRACED_STEPS_OF_TRANSACTION)
        tape.outcome = interpreter.run(address, *request.entry.pieces(request.args))
        tape.cost += (tuning.TRACED_STEPS_OF_TRANSACTION - interpreter.steps_left) // tuning.STEPS_PER_EFFORT
        return interpreter

    for move, request in steps:
        block = tape.apply(operator.add, block[0], move.blocks), tape.apply(operator.add, block[1], move.seconds)
        jumps = run(request, request.to.address, request.sender, request.value).jumps
        has_returned = not tape.outcome or tape.outcome.status is Status.RETURNED
        traced.append(TracedStep(len(tape.sites), len(tape.guards), has_returned, jumps, state.stored * has_returned))
        state.stored = []
        if not tape.outcome:
            return traced
    asked = watch.divergence.evidence.asked if watch and watch.divergence.evidence else None
    if watch and watch.divergence.kind == EVENTS:
        tape.outcome = logs_as_outcome(state.logs)
    elif isinstance(asked, View) and asked.entry is ETHER:
        tape.outcome = Outcome(Status.RETURNED, state.balance(asked.address).to_bytes(32))
    elif isinstance(asked, View):
        run(asked, asked.address, CALLER, 0)
    return traced
