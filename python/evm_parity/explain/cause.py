"""The cause of a difference, as it is reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from evm_parity.abi.outcome import Status
from evm_parity.explain.lines import Line, SolidityLines, python_lines
from evm_parity.explain.parting import Parting, Traces
from evm_parity.explain.patterns import LOST_DIGITS, MISSING_CHECK, lost_digits, pattern_of
from evm_parity.explain.steps import Step, shown
from evm_parity.solidity import Panic
from evm_parity.trace.blobs import map_bytes
from evm_parity.trace.tracer import Inputs, NumberMap

NOT_LINED_UP = "not known: the two traces cannot be lined up"

_OVERFLOW = Panic(0x11).data
_LAST_STEPS = 12


@dataclass(frozen=True)
class Spot:
    """One side's part in a cause."""

    lines: Sequence[Line]
    """The innermost first. Empty where there is no source."""
    step: Step | None

    def as_json(self) -> dict[str, Any]:
        line, step = self.lines[0] if self.lines else None, self.step
        return {
            "file": line and line.file,
            "line": line and line.number,
            "text": line and line.text,
            "calledFrom": list(map(str, self.lines[1:])),
            "operator": step and step.operator,
            "operands": step and list(map(shown, step.operands)),
            "value": step and str(bool(step.value) if step.is_comparison else step.value),
        }

    def __str__(self) -> str:
        place = [f"{line}  {line.text}" for line in self.lines[:1]]
        callers = [f"called from {', '.join(map(str, self.lines[1:4]))}"] * (len(self.lines) > 1)
        return "\n".join([*place, *[str(self.step)] * bool(self.step), *callers])


@dataclass(frozen=True)
class Cause:
    pattern: str
    contract: Spot
    model: Spot | None
    """None where the model has no such step."""

    @property
    def place(self) -> str:
        """What tells it from the causes of other faults."""
        lines = (self.model or self.contract).lines
        return str(lines[0]) if lines else str(self.contract.step and self.contract.step.place[1:])

    def details(self) -> dict[str, str]:
        summary = self.pattern or ("the sides part here" if self.model else "the contract does what the model does not")
        summary += f" at {self.place}" * self.pattern.endswith(LOST_DIGITS)
        return {"cause": summary, "in contract": str(self.contract) or "no such step"} | (
            {"in model": str(self.model)} if self.model else {}
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "pattern": self.pattern or None,
            "contract": self.contract.as_json(),
            "model": self.model and self.model.as_json(),
        }


class EveryNumber(Inputs):
    """Traces every number of a case, also those that the search leaves as they are drawn."""

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        if isinstance(value, tuple):
            return tuple([self.map_numbers(item, change) for item in value])
        if isinstance(value, bytes | str):
            return map_bytes(value, lambda byte, *_: change(byte, byte, byte))
        return change(value, value, value) if type(value) is int else value


def find_cause(traces: Traces, solidity: SolidityLines, place: str | None = None) -> Cause | None:
    """With a place, only a cause that is there."""
    if not traces.is_faithful:
        return None

    def is_wanted(step: Step) -> bool:
        return not place or list(map(str, python_lines(step.place[:1]))) == [place]

    def cause(parting: Parting, pattern: str) -> Cause:
        ours, theirs = parting
        has_place = theirs or traces.contract_outcome.status is Status.REVERTED
        lines = solidity.at(traces.contract_tape.history, theirs.place if theirs else None) if has_place else []
        return Cause(pattern, Spot(lines, theirs), Spot(python_lines(ours.place), ours) if ours else None)

    if loss := traces.loss():
        assert loss.model
        return cause(loss, lost_digits(loss.model)) if is_wanted(loss.model) else None
    if parting := traces.parting(is_wanted):
        ours, theirs = parting
        pattern = pattern_of(ours, theirs, traces) if ours and theirs else ""
        if not pattern and not traces.is_mutual(parting):
            both_return = traces.contract_outcome.status == traces.model_outcome.status == Status.RETURNED
            is_likely = ours and theirs and (not both_return or ours.does_as(theirs))
            parting = Parting(ours, next(traces.contracts_own(), theirs if is_likely else None))
        return cause(parting, pattern)
    if traces.contract_outcome.status is Status.REVERTED:
        revert = cause(*_revert(traces, solidity))
        found = revert if revert.contract.lines or revert.model else None
    else:
        partings = chain((Parting(None, step) for step in traces.contracts_own()), _model_revert(traces))
        found = next((cause(parting, "") for parting in partings), None)
    return found if found and place in (None, found.place) else None


def _model_revert(traces: Traces) -> list[Parting]:
    """The test after which the model reverts, where the contract does not."""
    has_reverted = traces.model_outcome.status in (Status.REVERTED, Status.RAISED)
    return [Parting(step, None) for step in traces.model[-1:] if has_reverted and step.is_comparison]


def _revert(traces: Traces, solidity: SolidityLines) -> tuple[Parting, str]:
    """Where the contract reverts and, for an overflow, the model's step with the same operands."""
    history = traces.contract_tape.history
    end = solidity.at(history)[:1]
    last = [step for step in traces.contract[-_LAST_STEPS:] if solidity.at(history, step.place)[:1] == end]
    test = next((step for step in reversed(last) if step.is_comparison), None)
    if traces.contract_outcome.data != _OVERFLOW:
        return Parting(None, test), ""
    for theirs in reversed(last):
        for ours in traces.model:
            if ours.operator in ("+", "-", "*", "**") and sorted(ours.operands) == sorted(theirs.operands):
                return Parting(ours, theirs), MISSING_CHECK
    return Parting(None, test), MISSING_CHECK * (traces.model_outcome.status in (Status.RETURNED, Status.FAULT))
