"""Searches for a function's largest rounding errors, and for an input that breaks its claim."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any, NamedTuple

from evm_parity import tuning
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Case
from evm_parity.checks.check import Finding, Shard
from evm_parity.checks.comparison import Difference, describe, shrink_tries
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.errors import BadInput
from evm_parity.search.climb import inputs_along_boundary, inputs_around
from evm_parity.search.shrink import shrink
from evm_parity.search.space import Mood
from evm_parity.workers.monitor import Lost, Monitor
from evm_parity.workers.runner import Runner, Show

_CLIMB = 10


class Sample(NamedTuple):
    case: Case
    result: int
    exact: Fraction

    @property
    def error(self) -> Fraction:
        return self.result - self.exact

    @property
    def relative(self) -> Fraction:
        """Of the exact value, or of the result where that value is 0."""
        return abs(self.error / (self.exact or self.result or 1))


_MEASURES: dict[str, Callable[[Sample], Fraction]] = {
    "below": lambda sample: -sample.error,
    "above": lambda sample: sample.error,
    "relative": lambda sample: sample.relative,
}


@dataclass
class Survey:
    cases: int = 0
    """Those that returned a number."""
    worst: dict[str, Sample] = field(default_factory=dict)
    """By measure: below, above, relative, and usual, which is the largest either way on usual inputs."""
    broken: Sample | None = None
    finding: Finding | None = None
    """Where the model is not the contract, the claim is about neither."""
    doubts: Sequence[str] = ()

    @property
    def why_unjudged(self) -> str:
        return "; ".join([*self.doubts, *["it never returned a number, so nothing was measured"] * (not self.cases)])

    @property
    def status(self) -> str:
        if self.broken or self.finding:
            return "broken" if self.broken else "mismatch"
        return "unjudged" if self.why_unjudged else "holds"

    @property
    def direction(self) -> str:
        ways = ("below" in self.worst, "above" in self.worst)
        return {(True, True): "both ways", (True, False): "down", (False, True): "up"}.get(ways, "exact")

    def note(self, measure: str, sample: Sample, size: Callable[[Sample], Fraction]) -> None:
        if size(sample) > (size(self.worst[measure]) if measure in self.worst else 0):
            self.worst[measure] = sample


class _Surveyor:
    """The job of one check. It measures the contract's results, and holds the model to them."""

    def __init__(self, check: FunctionCheck) -> None:
        self._check = check

    def run(self, shard: Shard, monitor: Monitor) -> Survey:
        check, survey, rng = self._check, Survey(doubts=self._check.doubts), shard.random(self._check.name)
        self._engine, self._monitor = shard.engine, monitor
        self._allowed = partial(check.allowed, monitor=monitor)
        assert check.mirror.exact
        self._formula = check.model.taking_inputs(check.mirror.exact.formula)
        self._difference: Difference | None = None
        self._tracers = check.tracers(shard.engine, monitor)
        usual = self._add(survey, self._allowed(check.space.draw(rng, max(shard.cases // 5, 1), Mood.USUAL)))
        for sample in usual:
            survey.note("usual", sample, lambda sample: abs(sample.error))
        for cases in check.stream(rng, shard.effort, shard.engine, monitor).batches(shard.cases // 2):
            self._add(survey, cases)
        for _ in range(shard.cases * 3 // 10 // _CLIMB):
            self._climb(survey, rng, [sample.case for sample in usual])
        if survey.broken:
            smallest = shrink(
                check.space, survey.broken.case, self._is_broken, shrink_tries(shard.engine), self._tracers
            )
            survey.broken = self._samples([smallest])[0][0]
        survey.finding = self._difference and describe(check.name, check.target, self._difference)
        return survey

    def _climb(self, survey: Survey, rng: Random, usual: Sequence[Case]) -> None:
        """Varies one of the worst inputs so far, or solves for worse ones around it or around a usual one."""
        space, way = self._check.space, rng.randrange(3)
        if not (starts := [sample.case for sample in survey.worst.values()] if way else usual):
            return
        start = rng.choice(starts)
        if way == 1:
            cases = space.vary(rng, [start] * _CLIMB)
        else:
            tape = self._tracers[rng.random() > tuning.CLIMBS_ON_CONTRACT].trace(start, space)
            solved = [*inputs_around(tape, rng), *inputs_along_boundary(tape, rng)]
            cases = list(dict.fromkeys(space.with_numbers(start, inputs) for inputs in solved))
        if allowed := self._allowed(cases):
            self._add(survey, allowed)

    def _is_broken(self, case: Case) -> bool:
        return any(not holds for _, holds in self._samples(self._allowed([case])))

    def _add(self, survey: Survey, cases: Sequence[Case]) -> list[Sample]:
        samples = self._samples(cases)
        survey.cases += len(samples)
        for sample, holds in samples:
            survey.broken = survey.broken or (None if holds else sample)
            for measure, size in _MEASURES.items():
                survey.note(measure, sample, size)
        return [sample for sample, _ in samples]

    def _samples(self, cases: Sequence[Case]) -> list[tuple[Sample, bool]]:
        """Each with whether the claim holds for it."""
        check, samples = self._check, []
        contract = check.deployed(self._engine)
        cases = contract.settled(cases)
        outcomes = contract.outcomes(cases)
        for row in map(Difference, cases, outcomes, check.run_model(cases, self._monitor)):
            # A claim is about results, so a revert that the model lacks is for `fuzz` to find.
            matters = row.contract.status is not Status.REVERTED or row.model.status is Status.BUG
            if matters and not check.model.agrees(row.contract, row.model):
                self._difference = self._difference or row
        rows = zip(cases, check.model.arguments(cases), outcomes, strict=True)
        with self._monitor.running_model(contract.pack(cases)):
            for self._monitor.position[0], (case, arguments, outcome) in enumerate(rows):
                if outcome.status is Status.RETURNED:
                    result = check.model.read_result(outcome.data)
                    samples += self._sample(case, arguments, result)
        return samples

    def _sample(self, case: Case, arguments: Case, result: Any) -> list[tuple[Sample, bool]]:
        claim = self._check.mirror.exact
        assert claim
        try:
            number = claim.pick(result) if claim.pick else result
            if number is None:
                return []
            exact = self._formula(*arguments)
            if not isinstance(number, int):
                raise TypeError("the result is not one number; give Exact a `pick`")
            if not isinstance(exact, int | Fraction):
                raise TypeError(f"it gives a {type(exact).__name__}, where only an int or a Fraction is exact")
            sample = Sample(case, int(number), Fraction(exact))
            return [(sample, claim.holds(sample.error, arguments))]
        except Exception as error:
            raise BadInput(f"the exact formula fails on {case}: {type(error).__name__}: {error}") from error


def run_surveys(
    checks: Sequence[FunctionCheck], runner: Runner, cases: int, seed: int, engine: str | None, show: Show
) -> list[tuple[FunctionCheck, Survey]]:
    shards = [Shard(0, seed, check.engine(engine), cases, cases * tuning.ROUNDING_EFFORT_PER_CASE) for check in checks]
    futures = [runner.submit(_Surveyor(check), shard) for check, shard in zip(checks, shards, strict=True)]
    surveys: list[tuple[FunctionCheck, Survey]] = []
    for check, future in zip(checks, futures, strict=True):
        show(f"[{len(surveys)}/{len(checks)}] {check.name}")
        with blaming(check.name):
            survey = future.result()
        surveys.append((check, Survey(finding=check.lost(survey)) if isinstance(survey, Lost) else survey))
    return surveys
