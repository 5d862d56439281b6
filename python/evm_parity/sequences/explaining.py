"""The cause of a divergence between twins and their contracts, as for a pure function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Struct
from evm_parity.explain.cause import Cause, EveryNumber, find_cause
from evm_parity.explain.lines import SolidityLines
from evm_parity.explain.parting import Traces
from evm_parity.stateful.divergence import EVENTS, OUTCOMES, STATES, agrees
from evm_parity.stateful.moves import Move
from evm_parity.stateful.repertoire import Repertoire
from evm_parity.stateful.run import CANDIDATE, REFERENCE, Run
from evm_parity.stateful.tracing import Watch
from evm_parity.trace.tape import Tape
from evm_parity.trace.tracer import Inputs, NumberMap


def has_a_cause(run: Run) -> bool:
    """An exception, a missing event, a broken invariant and a lack of gas say where they come from themselves."""
    found = run.divergence
    if found and found.evidence and found.kind == EVENTS:
        return bool(run.moves) and len(found.evidence.reference.data) == len(found.evidence.candidate.data)
    return bool(
        run.moves and found and found.evidence and found.kind in (OUTCOMES, EVENTS, STATES) and not found.is_out_of_gas
    )


def cause_of(run: Run, place: str | None = None) -> Cause | None:
    """With a place, only a cause that is there. A count that no argument sways is followed only on the later tries."""
    if not has_a_cause(run) or not run.pair.engine:
        return None
    assert run.divergence
    assert run.divergence.evidence
    _, contract, twin = run.divergence.evidence
    lines, whole = SolidityLines(run.pair.engine, run.stage.artifacts), min(len(run.moves), tuning.EXPLAINED_STEPS)
    for steps, follows_state in dict.fromkeys([(whole, False), (whole, True), (1, True)]):
        trace = partial(_trace, run, steps, follows_state)
        traces = Traces(partial(trace, CANDIDATE), partial(trace, REFERENCE), agrees, contract, twin)
        if cause := find_cause(traces, lines, place):
            return cause
    return None


def _trace(failed: Run, steps: int, follows_state: bool, side: int, changes: Mapping[int, Any]) -> Tape:
    assert failed.divergence
    moves, inputs = failed.sequence.fixed().moves, _Amounts(failed.repertoire)
    case = 0, moves[-steps:]
    tape = Tape(inputs.numbers(case), changes, failed.stage.symbols[side])
    zero, traced = inputs.with_numbers(case, [*map(tape.symbol, range(len(tape.bounds)))])
    run = failed.stage.open(failed.seed)
    with run.playing(moves[:-steps]) as has_started:
        played = (
            run.trace(side, traced, tape, Watch(failed.divergence, zero if follows_state else None))
            if has_started
            else []
        )
        # To make a step that agreed revert, or return, mends nothing.
        agreed = zip(played[: steps - (failed.divergence.kind == OUTCOMES)], failed.replies[-steps:], strict=False)
        if any(step.has_returned == bool(reply.outcome.status) for step, reply in agreed):
            tape.outcome = None
    return tape


@dataclass(frozen=True)
class _Amounts(Inputs):
    """A zero, then every number of some moves but their addresses, whose comparisons are only a mapping's look-ups."""

    repertoire: Repertoire

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        return change(0, 0, 0), tuple(
            [self._mapped(move, partial(EveryNumber().map_numbers, change=change)) for move in value[1]]
        )

    def _mapped(self, move: Move, follow: Callable[[Any], Any]) -> Move:
        entry = self.repertoire.offers[move[2:4]].entry
        args = [
            one if "address" in kind.abi and not isinstance(kind, Struct) else follow(one)
            for kind, one in zip(entry.parameters.types, move.args, strict=True)
        ]
        value = follow(move.value) if entry.is_payable else 0
        return move._replace(args=tuple(args), value=value).waiting(*follow(move[:2]))
