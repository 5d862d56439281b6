"""Puts a check's differences and blind spots in terms of both sides' lines."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from evm_parity import tuning
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case
from evm_parity.checks.check import Blind, Finding
from evm_parity.checks.comparison import Difference
from evm_parity.evm.deployed import Local
from evm_parity.explain.cause import NOT_LINED_UP, Cause, EveryNumber, find_cause
from evm_parity.explain.lines import SolidityLines, python_lines
from evm_parity.explain.parting import Traces
from evm_parity.search.guide import Sighted
from evm_parity.trace.blind import TOO_LONG
from evm_parity.trace.tracer import Tracer


class Explainer:
    def __init__(self, contract: Local, tracers: Sequence[Tracer], agrees: Callable[..., bool]) -> None:
        """The tracers are the contract's and the model's."""
        self.tracers, self._agrees = tracers, agrees
        self._lines = SolidityLines(contract.engine, [contract.target.artifact], contract.target.reached)

    def cause(self, difference: Difference, place: str | None = None) -> Cause | None:
        if difference.contract.status is Status.OUT_OF_GAS or difference.model.status is Status.BUG:
            return None
        run_contract, run_model = (partial(tracer.trace, difference.case, EveryNumber()) for tracer in self.tracers)
        traces = Traces(run_model, run_contract, self._agrees, difference.contract, difference.model)
        return find_cause(traces, self._lines, place)

    def blind_spots(self, sighted: Sighted) -> list[Blind]:
        found = []
        for (side, key), (case, spot) in list(sighted.items())[: 4 * tuning.MOST_BLIND_SPOTS]:
            lines = python_lines(spot.place) if side else self._contract_lines(case, key)
            if lines is not None:
                found.append(Blind(("contract", "model")[side], spot.what, *(lines[0] if lines else ("", 0, ""))))
        return list(dict.fromkeys(found))[: tuning.MOST_BLIND_SPOTS]

    def _contract_lines(self, case: Case, key: Hashable) -> Sequence[tuple[str, int, str]] | None:
        """Only a detailed run tells which of the source's calls an instruction is in."""
        tape = self.tracers[0].trace(case, None if key == TOO_LONG else EveryNumber(), {})
        return self._lines.at(tape.history, spot.place) if (spot := tape.blind_spots.get(key)) else None


def explained(finding: Finding, difference: Difference, cause: Cause | None) -> Finding:
    if cause:
        return replace(finding, details=finding.details | cause.details(), cause=cause.as_json())
    # An exception and a float say where they come from themselves.
    needs_cause = (
        difference.model.status in (Status.RETURNED, Status.REVERTED) and difference.contract != difference.model
    )
    return replace(finding, details=finding.details | {"cause": NOT_LINED_UP}) if needs_cause else finding
