"""Holds one engine to another, so that a fault of an engine's is not taken for a verdict on the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Protocol

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.records import call_record
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.checks.check import Finding, Tally
from evm_parity.checks.comparison import Difference, outcome_class
from evm_parity.evm.deployed import Local
from evm_parity.evm.engines import PY_EVM

_CASES = 16
_GAS = 40_000


class Opinion(Protocol):
    def confirmed(self, difference: Difference, finding: Finding) -> Finding: ...

    def cross_check(self, sample: Sequence[Case], rng: Random, tally: Tally) -> None: ...


@dataclass(frozen=True)
class SecondOpinion:
    name: str
    deployed: Callable[[str], Local]
    """On the engine of this name."""
    first: str
    second: str

    def confirmed(self, difference: Difference, finding: Finding) -> Finding:
        return self._disagreement(difference.case, difference.contract) or finding.confirmed(self.first, self.second)

    def cross_check(self, sample: Sequence[Case], rng: Random, tally: Tally) -> None:
        """One case of each kind of outcome, then more while the slow engine's gas budget lasts."""
        contract, gas, classes = self.deployed(self.first), 0, set()
        cases = contract.settled(rng.sample(sample, min(len(sample), 4 * _CASES)))
        for case, outcome in zip(cases, contract.outcomes(cases), strict=True):
            is_spent = gas > _GAS or tally.cross_checked >= _CASES
            if outcome.status is Status.OUT_OF_GAS or (is_spent and outcome_class(outcome) in classes):
                continue
            classes.add(outcome_class(outcome))
            gas += self.deployed(self.second if self.first == PY_EVM else self.first).gas(case)
            tally.cross_checked += 1
            if disagreement := self._disagreement(case, outcome):
                tally.findings.append(disagreement)
                tally.must_stop = True
                return

    def _disagreement(self, case: Case, outcome: Outcome) -> Finding | None:
        contract = self.deployed(self.second)
        target, (other,) = contract.target, contract.outcomes([case])
        if other == outcome:
            return None
        details = {"input": show_members(target.parameters, case)}
        for engine, result in ((self.first, outcome), (self.second, other)):
            details[engine] = describe_outcome(result, target.results, target.errors)
        return Finding(
            "the engines disagree", details, call_record(self.name, target, case, outcome), is_engine_fault=True
        )
