"""Plays saved sequences on the twins alone, and writes down what the contracts must then do."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from evm_parity.abi.outcome import Outcome, Status, unframe
from evm_parity.abi.parsing import BadValue
from evm_parity.abi.records import Record
from evm_parity.abi.text import describe_outcome
from evm_parity.checks.twin_check import LockstepCheck
from evm_parity.evm.script import Deploy, Operation, Read, Send
from evm_parity.stateful.divergence import Divergence
from evm_parity.stateful.moves import CallSequence
from evm_parity.stateful.pair import Pending
from evm_parity.stateful.records import read_sequence
from evm_parity.stateful.side import Reply, Request, View, account_name
from evm_parity.workers.monitor import Monitor


class Line(NamedTuple):
    operation: Operation
    """A read has one call."""
    text: str = ""
    expected: Outcome | None = None
    logs: bytes | None = None
    """Each one's address, topics and data, end to end. None if they are not compared."""


@dataclass
class Transcripts:
    sequences: list[list[Line]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Transcriber:
    check: LockstepCheck

    def run(self, records: Sequence[Record], monitor: Monitor) -> Transcripts:
        stage, found = self.check.stage(self.check.engine(), monitor), Transcripts()
        for record in records:
            try:
                sequence = read_sequence(record, stage).fixed()
            except BadValue as error:
                found.problems.append(f"a saved sequence no longer fits the contract ({error})")
                continue
            failed = stage.replayed(sequence).divergence
            if failed and not failed.evidence:
                found.problems.append(f"a sequence is left out, since a test cannot show that {failed.kind}")
            elif lines := self._lines(sequence, monitor):
                found.sequences.append(lines)
            else:
                found.problems.append("a sequence is left out, since the twin fails on it")
        return found

    def _lines(self, sequence: CallSequence, monitor: Monitor) -> list[Line]:
        try:
            pending = self.check.stage(self.check.engine(), monitor).open(sequence.seed).unsettled(sequence.moves)
        except Divergence:
            return []
        lines = [line for entry in pending for line in _lines_of(entry)]
        is_sound = all(not line.expected or line.expected.status not in (Status.FAULT, Status.BUG) for line in lines)
        return lines if is_sound else []


def _lines_of(entry: Pending) -> list[Line]:
    operation, _, asked, answer = entry
    if isinstance(operation, Read):
        readings = zip(asked, unframe(answer), strict=True) if answer is not None else ()
        return [
            Line(Read(operation.block, view.call, operation.sender), _said(view, one), one) for view, one in readings
        ]
    if isinstance(operation, Send):
        assert isinstance(answer, Reply)
        parts = (part for log in answer.logs or () for part in (log.address.to_bytes(20), *log.topics, log.data))
        text = f"{account_name(operation.sender)}: {_said(asked, answer.outcome)}"
        return [Line(operation, text, answer.outcome, None if answer.logs is None else b"".join(parts))]
    if isinstance(operation, Deploy):
        return [Line(operation, _said(asked, answer.outcome), answer.outcome) if answer else Line(operation, asked)]
    return [Line(operation)]


def _said(asked: Request | View, outcome: Outcome) -> str:
    if outcome.status is Status.RAISED:
        return f"{asked} reverts"
    return f"{asked} {describe_outcome(outcome, asked.entry.results, asked.to.interface.errors if asked.to else {})}"
