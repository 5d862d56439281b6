"""Chooses the cases of a check to export, with what its model gives for each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

from evm_parity import tuning
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.records import Record
from evm_parity.abi.types import Case
from evm_parity.checks.check import Finding
from evm_parity.checks.comparison import Difference, describe
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.workers.monitor import Lost, Monitor
from evm_parity.workers.runner import Runner


@dataclass
class Samples:
    counterexamples: list[tuple[Case, Outcome]] = field(default_factory=list)
    vectors: list[tuple[Case, Outcome]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    bug: Finding | None = None
    """A programming error of the model's, a hang or a crash."""


@dataclass(frozen=True)
class _Sampler:
    check: FunctionCheck
    saved: Sequence[Record]
    seed: int

    def run(self, vectors: int, monitor: Monitor) -> Samples:
        samples = Samples()
        # A model that hung or crashed has no outcome to expect.
        found = self.check.saved_cases([record for record in self.saved if "fault" not in record], samples.problems)
        samples.counterexamples = self._expected(found, samples, monitor)
        samples.vectors = self._expected(_sample(self.check, vectors, self.seed, monitor), samples, monitor)
        return samples

    def _expected(self, cases: Sequence[Case], samples: Samples, monitor: Monitor) -> list[tuple[Case, Outcome]]:
        check = self.check
        if check.skips_reverts:
            cases = [
                case
                for case, outcome in zip(cases, check.deployed().outcomes(cases), strict=True)
                if outcome.status is Status.RETURNED
            ]
        rows = list(zip(cases, check.run_model(cases, monitor), strict=True))
        for case, outcome in rows:
            if outcome.status is Status.BUG and not samples.bug:
                samples.bug = describe(
                    check.name, check.target, Difference(case, check.deployed().outcomes([case])[0], outcome)
                )
        usable = [row for row in rows if row[1].status not in (Status.FAULT, Status.BUG)]
        if len(usable) < len(cases):
            samples.problems.append(f"{len(cases) - len(usable)} left out, since the model fails on them")
        return usable


def sample(check: FunctionCheck, saved: Sequence[Record], vectors: int, seed: int, runner: Runner) -> Samples:
    with blaming(check.name):
        samples: Samples | Lost = runner.submit(_Sampler(check, saved, seed), vectors).result()
    return Samples(bug=check.lost(samples)) if isinstance(samples, Lost) else samples


def _sample(check: FunctionCheck, count: int, seed: int, monitor: Monitor) -> list[Case]:
    """First the inputs that each take a new branch, then others at random."""
    if not count:
        return []
    rng = Random(f"{seed} {check.name}")
    stream = check.stream(rng, tuning.EXPORT_EFFORT, monitor=monitor)
    cases = [case for batch in stream.batches(max(20 * count, 500)) for case in batch]
    rng.shuffle(cases)
    return list(dict.fromkeys(stream.corpus + cases))[:count]
