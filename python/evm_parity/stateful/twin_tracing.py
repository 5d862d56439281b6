"""Traces several steps of a world of twins on one tape."""

import operator
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from evm_parity.abi.outcome import Outcome, Status, unframed
from evm_parity.abi.values import WrongValue
from evm_parity.declare.calls import Step
from evm_parity.declare.twins import Invariant
from evm_parity.evm.engine import CALLER
from evm_parity.stateful.divergence import EVENTS, logs_as_outcome
from evm_parity.stateful.getters import shown_part
from evm_parity.stateful.moves import Move
from evm_parity.stateful.paired_world import PairedWorld
from evm_parity.stateful.side import Request, View
from evm_parity.stateful.tracing import TracedStep, Watch
from evm_parity.stateful.twin_side import holder_of
from evm_parity.trace.python import ModelTracer
from evm_parity.trace.tape import Tape


def trace_twins(
    world: PairedWorld,
    tracer: ModelTracer,
    steps: Sequence[tuple[Move, Request]],
    invariants: Sequence[Invariant],
    tape: Tape,
    watch: Watch | None,
) -> list[TracedStep]:
    """The world is of no more use afterwards."""
    traced: list[TracedStep] = []
    evidence = watch.divergence.evidence if watch else None

    def play() -> Any:
        last: Step | Exception | None = None
        for move, request in steps:
            tape.next_call()
            world.block = tape.apply(operator.add, world.block, move.blocks)
            world.timestamp = tape.apply(operator.add, world.timestamp, move.seconds)
            try:
                last = world.side.step(request)
            except Exception as error:  # it may stand for a revert
                last = error
            for invariant in invariants if isinstance(last, Step) else ():
                with suppress(Exception):  # the untraced run reports it
                    invariant(world, last)  # type: ignore[arg-type]
            traced.append(TracedStep(len(tape.sites), len(tape.guards), isinstance(last, Step) and not last.revert))
        if evidence and isinstance(evidence.asked, View):
            world.sender, world.msg_value = CALLER, 0
            return world.side.answer(evidence.asked)
        if failure := last.revert if isinstance(last, Step) else last:
            raise failure
        return last

    world.is_traced = True
    if watch and watch.zero is not None:
        for twin in world.twins.values():
            attributes = getattr(holder_of(twin), "__dict__", {})
            attributes.update(_followed(attributes, watch.zero, tape))
    result, error = tracer.run_traced(play, tape, has_tables=False)
    if watch and evidence:
        tape.outcome = world.side.outcome_of(error, ()) if error else _outcome(world, watch, result)
    return traced


def _outcome(world: PairedWorld, watch: Watch, result: Any) -> Outcome:
    assert watch.divergence.evidence
    asked = watch.divergence.evidence.asked
    if isinstance(asked, View):
        return unframed(asked.entry.frame(shown_part(asked.entry, result)))
    if watch.divergence.kind != EVENTS:
        return asked.entry.outcome(result.result)
    try:
        return logs_as_outcome(world.side.logs(result))
    except WrongValue:
        return Outcome(Status.FAULT)


def _followed(value: Any, zero: int, tape: Tape) -> Any:
    if type(value) is dict:
        return {key: _followed(item, zero, tape) for key, item in value.items()}
    return tape.apply(operator.add, zero, value) if type(value) is int else value
