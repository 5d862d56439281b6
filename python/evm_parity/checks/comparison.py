"""Holds a model against a deployed contract: finds where they differ, shrinks that, and describes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.gaps import differing_parts, gap_detail, gaps
from evm_parity.abi.outcome import Outcome, Status, unframe
from evm_parity.abi.records import call_record, outcome_fields
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.binding.model import Model
from evm_parity.binding.raising import fault_kind
from evm_parity.checks.check import Finding, Rank
from evm_parity.compiler.targets import Target
from evm_parity.evm.deployed import Deployed
from evm_parity.evm.engines import ANVIL, REVM
from evm_parity.search.shrink import shrink
from evm_parity.search.space import Space
from evm_parity.search.stream import Filter
from evm_parity.solidity import selector
from evm_parity.solidity.reverts import Panic, revert_of
from evm_parity.trace.tracer import Tracer
from evm_parity.workers.monitor import LOST, Monitor

_REASON_OFFSET = 4 + 2 * 32
_FAULTS = {
    "float": "the model returns a float",
    "wrong type": "the model returns the wrong type",
    "out of range": "the model returns a value outside the return type",
    "unencodable revert": "the model's revert cannot be encoded",
}


class Difference(NamedTuple):
    case: Case
    contract: Outcome
    model: Outcome

    @property
    def kind(self) -> str:
        if self.contract.status is Status.OUT_OF_GAS and self.model.status is not Status.BUG:
            return "the contract runs out of gas"
        if self.contract == self.model:
            return "the function returns, though it is declared always to revert"
        if self.model.status is Status.BUG and fault_kind(self.model) == LOST:
            return self.model.data.decode().partition(": ")[2]
        if self.model.status >= Status.FAULT:
            return _FAULTS.get(fault_kind(self.model), f"the model raises {fault_kind(self.model)}")
        if self.contract.status == self.model.status:
            return "the results differ" if self.model.status is Status.RETURNED else "the reverts differ"
        return "only the model reverts" if self.model.status is Status.REVERTED else "only the contract reverts"

    @property
    def rank(self) -> Rank:
        if self.contract.status is Status.REVERTED and self.model.status is not Status.BUG:
            return Rank.REVERTS
        has_value = self.model.status is Status.RETURNED or (
            self.model.status is Status.FAULT and fault_kind(self.model) in ("float", "out of range")
        )
        return Rank.WRONG_VALUE if has_value and self.contract.status is Status.RETURNED else Rank.MODEL_FAILS

    @property
    def shape(self) -> tuple[object, ...]:
        """What shrinking must keep: the kind, and which errors are involved."""
        return self.kind, outcome_class(self.contract), outcome_class(self.model)


def outcome_class(outcome: Outcome) -> bytes:
    """The status and, of a revert, the error without its arguments. A panic keeps its code, a reason its words."""
    data = outcome.data if outcome.status is Status.REVERTED else b""
    if data[:4] == selector("Error(string)"):
        data = data[:4] + data[_REASON_OFFSET:].translate(None, b"0123456789\0")
    elif not isinstance(revert_of(data), Panic):
        data = data[:4]
    return bytes([outcome.status]) + data


def shrink_tries(engine_name: str, *outcomes: Outcome) -> int:
    is_fast = engine_name in (REVM, ANVIL)
    if any(outcome.status is Status.OUT_OF_GAS for outcome in outcomes):
        return tuning.OUT_OF_GAS_SHRINK_TRIES if is_fast else 0
    return tuning.SHRINK_TRIES if is_fast else tuning.SLOW_SHRINK_TRIES


def describe(name: str, target: Target, difference: Difference) -> Finding:
    case, contract, model = difference
    found = gaps(target.results, model, contract)
    details = {
        "input": show_members(target.parameters, case),
        "contract": describe_outcome(contract, target.results, target.errors),
        "model": describe_outcome(model, target.results, target.errors),
    } | gap_detail(found, "model", "contract")
    if not found and contract.status == model.status == Status.RETURNED and target.results.head_words > 1:
        details["differs in"] = ", ".join(differing_parts(target.results, contract, model))
    record = call_record(name, target, case, contract) | {"model": outcome_fields(target.results, model)}
    return Finding(difference.kind, details, record, found, rank=difference.rank)


@dataclass
class Comparison:
    contract: Deployed
    model: Model
    monitor: Monitor = field(default_factory=Monitor)

    spares_model: bool = False
    """Run the model only where the contract returns."""
    exhausted: int = 0
    """How many cases have run out of gas."""

    def run(self, cases: Sequence[Case]) -> tuple[list[bool], list[Difference]]:
        """Whether the contract returned, for each case that was run, and the differences.

        The cases after one that runs out of gas are not run.
        """
        cases = self.contract.settled(cases)
        calls = self.contract.pack(cases)
        frames = self.contract.start(cases, calls)
        if not self.spares_model and self.model.reverts != "ignore":
            with self.monitor.running_model(calls):
                expected = self.model.frames(cases, self.monitor.position)
            if (actual := frames()) == b"".join(expected) and not self.model.always_reverts:
                return [not frame[0] for frame in expected], []
            outcomes = compared = list(unframe(actual))
        else:
            outcomes = list(unframe(frames()))
            cases = [case for case, outcome in zip(cases, outcomes, strict=False) if outcome.status is Status.RETURNED]
            compared = [outcome for outcome in outcomes if outcome.status is Status.RETURNED]
            with self.monitor.running_model(self.contract.pack(cases)):
                expected = self.model.frames(cases, self.monitor.position) if cases else []
        self.exhausted += bool(outcomes and outcomes[-1].status is Status.OUT_OF_GAS)
        rows = map(Difference, cases, compared, unframe(b"".join(expected)))
        returned = [outcome.status is Status.RETURNED for outcome in outcomes]
        return returned, [row for row in rows if not self.model.agrees(row.contract, row.model)]

    def shrunk(
        self,
        difference: Difference,
        space: Space,
        allowed: Filter,
        is_alike: Callable[[Difference], bool] = lambda row: True,
        tracers: Sequence[Tracer] = (),
    ) -> Difference:
        shown = {difference.case: difference}

        def still_shows(case: Case) -> bool:
            found = self.run([case])[1] if allowed([case]) else []
            shown.update((case, row) for row in found if row.shape == difference.shape and is_alike(row))
            return case in shown

        tries = shrink_tries(self.contract.engine.name, difference.contract)
        return shown[shrink(space, difference.case, still_shows, tries, tracers)]
