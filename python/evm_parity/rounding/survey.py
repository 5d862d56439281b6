"""Searches for a function's largest rounding errors, and for an input that breaks its claim."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from evm_parity.compiler.types import Case
from evm_parity.errors import BadInput
from evm_parity.evm.outcome import Status
from evm_parity.fuzz.comparison import shrink_tries
from evm_parity.fuzz.discover import blaming
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.monitor import Lost, Monitor, Show
from evm_parity.fuzz.pool import Pool
from evm_parity.fuzz.shards import Shard
from evm_parity.fuzz.shrink import shrink
from evm_parity.fuzz.space import Mood

_CLIMB = 10
_EFFORT_PER_CASE = 40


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

    @property
    def status(self) -> str:
        return "broken" if self.broken else "holds" if self.cases else "error"

    @property
    def direction(self) -> str:
        ways = ("below" in self.worst, "above" in self.worst)
        return {(True, True): "both ways", (True, False): "down", (False, True): "up"}.get(ways, "exact")

    def note(self, measure: str, sample: Sample, size: Callable[[Sample], Fraction]) -> None:
        if size(sample) > (size(self.worst[measure]) if measure in self.worst else 0):
            self.worst[measure] = sample


class _Surveyor:
    """The job of one check. It measures the contract's results, not the model's."""

    def __init__(self, check: FunctionCheck) -> None:
        self._check = check

    def run(self, shard: Shard, monitor: Monitor) -> Survey:
        check, survey, rng = self._check, Survey(), shard.random(self._check.name)
        self._engine, self._monitor = shard.engine, monitor
        usual = self._add(survey, check.allowed(check.space.draw(rng, max(shard.cases // 5, 1), Mood.USUAL)))
        for sample in usual:
            survey.note("usual", sample, lambda sample: abs(sample.error))
        for cases in check.stream(rng, shard.effort, shard.engine, monitor).batches(shard.cases // 2):
            self._add(survey, cases)
        for _ in range(shard.cases * 3 // 10 // _CLIMB):
            self._climb(survey, rng)
        if survey.broken:
            smallest = shrink(check.space, survey.broken.case, self._is_broken, shrink_tries(shard.engine))
            survey.broken = self._samples([smallest])[0][0]
        return survey

    def _climb(self, survey: Survey, rng: Random) -> None:
        """Varies one of the worst inputs so far, in search of a worse one."""
        if survey.worst:
            start = rng.choice(list(survey.worst.values())).case
            self._add(survey, self._check.allowed(self._check.space.vary(rng, [start] * _CLIMB)))

    def _is_broken(self, case: Case) -> bool:
        return any(not holds for _, holds in self._samples(self._check.allowed([case])))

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
        rows = zip(cases, check.model.arguments(cases), contract.outcomes(cases), strict=True)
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
            exact = claim.formula(*arguments)
            if not isinstance(number, int):
                raise TypeError("the result is not one number; give Exact a `pick`")
            if not isinstance(exact, int | Fraction):
                raise TypeError(f"it gives a {type(exact).__name__}, where only an int or a Fraction is exact")
            sample = Sample(case, int(number), Fraction(exact))
            return [(sample, claim.holds(sample.error, arguments))]
        except Exception as error:
            raise BadInput(f"the exact formula fails on {case}: {type(error).__name__}: {error}") from error


def run_surveys(
    checks: Sequence[FunctionCheck], pool: Pool, cases: int, seed: int, engine: str | None, show: Show
) -> list[tuple[FunctionCheck, Survey]]:
    shards = [Shard(0, seed, check.engine(engine), cases, cases * _EFFORT_PER_CASE) for check in checks]
    futures = [pool.submit(pool.wrap(_Surveyor(check)), shard) for check, shard in zip(checks, shards, strict=True)]
    surveys: list[tuple[FunctionCheck, Survey]] = []
    for check, future in zip(checks, futures, strict=True):
        show(f"[{len(surveys)}/{len(checks)}] {check.name}")
        with blaming(check.name):
            survey = future.result()
            if isinstance(survey, Lost):
                raise BadInput(check.lost(survey).summary)
        surveys.append((check, survey))
    return surveys
