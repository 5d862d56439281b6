"""Deals the shards of many checks to a pool, and adds up the results in an order that workers cannot change."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import Any

from evm_parity.errors import UNJUDGED, ParityError
from evm_parity.evm.engines import PY_EVM
from evm_parity.evm.records import Record
from evm_parity.fuzz.declared import blaming
from evm_parity.fuzz.monitor import Lost
from evm_parity.fuzz.parcels import Parcel
from evm_parity.fuzz.pool import Pool
from evm_parity.fuzz.shards import Check, Shard, Tally

_EFFORT_PER_CASE = 40
_LEAST_EFFORT, _MOST_EFFORT = 100_000, 1_200_000
_MOSTLY_REVERTS = 0.9
_FEW_CASES = 50
"""Under this many, that share may revert by chance."""
_PY_EVM_DIVISOR = 50


@dataclass(frozen=True)
class Plan:
    """How much to run of each check. With neither cases nor seconds, the check's default."""

    seed: int
    cases: int | None = None
    seconds: float | None = None
    engine: str | None = None
    is_guided: bool = True
    part: tuple[int, int] = (1, 1)
    """Run only the i-th of every n shards, counting from 1."""

    def total(self, check: Check) -> int | None:
        if self.seconds or self.cases is not None:
            return self.cases
        is_slow = check.engine(self.engine) == PY_EVM
        return check.default_cases // (_PY_EVM_DIVISOR if is_slow else 1)

    def shards(self, check: Check, saved: Sequence[Record] = (), offset: int = 0) -> Iterator[Shard]:
        """`offset` turns the dealing, so that no one part gets every check's first shard."""
        engine, total = check.engine(self.engine), self.total(check)
        effort = _MOST_EFFORT if total is None else min(max(total * _EFFORT_PER_CASE, _LEAST_EFFORT), _MOST_EFFORT)
        dealt = 0
        for index in count():
            size = check.shard_size(index) if total is None else min(check.shard_size(index), total - dealt)
            if index and not size:
                return
            dealt += size
            if (index + offset) % self.part[1] == self.part[0] - 1:
                # Searches start afresh now and then, at a small share of a long run's time.
                share = effort if index == 0 else effort // 3 * (index % 40 == 20)
                yield Shard(index, self.seed, engine, size, share * self.is_guided, saved=tuple(saved))
                saved = ()


@dataclass
class Result:
    check: Check
    engine: str
    planned: int | None
    tally: Tally = field(default_factory=Tally)
    seconds: float = 0.0
    """The time during which a shard of this check was under way."""
    failure: ParityError | None = None
    is_finished: bool = False

    @property
    def is_replay(self) -> bool:
        return self.planned == 0

    @property
    def why_unjudged(self) -> list[str]:
        """What keeps a check in which nothing differed from passing."""
        reasons = [doubt for artifact in self.check.artifacts for doubt in artifact.doubts]
        if self.is_replay:
            return reasons + self.tally.unreplayed
        if self.tally.cases and self.tally.reverted == self.tally.cases:
            reasons += filter(None, [self.check.why_nothing_returned()])
        return reasons

    @property
    def status(self) -> str:
        if any(not finding.is_engine_fault for finding in self.tally.findings):
            return "mismatch"
        if self.tally.findings or self.failure or not (self.tally.cases or self.why_unjudged):
            return "error"
        return "unjudged" if self.why_unjudged else "agree"

    @property
    def warnings(self) -> list[str]:
        tally = self.tally
        notes = [] if self.status == "unjudged" and self.is_replay else tally.unreplayed
        is_mostly_reverts = tally.cases >= _FEW_CASES and tally.cases > tally.reverted >= tally.cases * _MOSTLY_REVERTS
        if self.status == "agree" and not self.is_replay and is_mostly_reverts:
            share = f"{tally.reverted / tally.cases:.1%}"
            return [*notes, f"{share} of the {self.check.unit} reverted, so little was tested; give it a domain"]
        return notes


def exit_status(results: Sequence[Result]) -> int:
    if any(result.status == "mismatch" for result in results):
        return 1
    errors = [result for result in results if result.status == "error"]
    if errors:
        return max(r.failure.exit_status if r.failure else 3 if r.tally.findings else 2 for r in errors)
    return UNJUDGED if any(result.status == "unjudged" for result in results) else 0


class _Run:
    """One check's progress. Shards count in the order dealt, and none counts after the first with a finding."""

    def __init__(self, result: Result, shards: Iterator[Shard], seconds: float | None) -> None:
        self.result = result
        self.parcel: Parcel | None = None
        self.under_way: dict[int, Tally | None] = {}
        """By shard index: what it has reported so far."""
        self._shards, self._seconds = shards, seconds
        self._finished: dict[int, Tally] = {}
        self._started = 0.0
        self.is_dealt = False

    def deal(self) -> Shard | None:
        now = time.monotonic()
        self._started = self._started or now
        left = self._seconds - (now - self._started) if self._seconds else None
        shard = None if self.is_dealt or (left is not None and left <= 0) else next(self._shards, None)
        if not shard:
            self.is_dealt = True
            return None
        self.under_way[shard.index] = None
        return replace(shard, seconds=left)

    def note_partial(self, index: int, tally: Tally) -> None:
        self.under_way[index] = tally

    def finish(self, index: int, future: Future[Any]) -> None:
        try:
            with blaming(self.result.check.name):
                tally = future.result()
        except ParityError as error:
            self.result.failure, self.is_dealt, tally = error, True, Tally()
        if isinstance(tally, Lost):
            lost, tally = tally, tally.partial or Tally()
            tally.findings.append(self.result.check.lost(lost))
        self.is_dealt = self.is_dealt or bool(tally.findings)
        self._finished[index] = tally
        del self.under_way[index]
        for earliest in sorted(self._finished):
            if any(other < earliest for other in list(self.under_way)):
                break
            counted = self._finished.pop(earliest)
            if not self.result.tally.findings:
                self.result.tally.add(counted)
        self.result.seconds = time.monotonic() - self._started

    def so_far(self) -> Result:
        """With all that has been reported, in whatever order."""
        tally = Tally()
        for part in (self.result.tally, *self._finished.values(), *list(self.under_way.values())):
            tally.add(replace(part, corpus=[]) if part else Tally())
        return replace(self.result, tally=tally, seconds=time.monotonic() - self._started)


class Campaign:
    def __init__(self, checks: Sequence[Check], plan: Plan, saved: Mapping[str, Sequence[Record]]) -> None:
        self._runs = []
        for offset, check in enumerate(checks):
            result = Result(check, check.engine(plan.engine), plan.total(check))
            self._runs.append(_Run(result, plan.shards(check, saved.get(check.name, ()), offset), plan.seconds))
        self._futures: dict[Future[Any], tuple[_Run, int]] = {}
        self._is_split = plan.part[1] > 1
        self.was_interrupted = False

    def run(
        self, pool: Pool, on_progress: Callable[[list[Result]], None], on_result: Callable[[Result], None]
    ) -> list[Result]:
        """Ctrl-C ends it early, with what was done."""
        try:
            pool.wait_until_ready()
            while self._deal(pool) or any(not run.result.is_finished for run in self._runs):
                done, _ = wait(self._futures, timeout=0.2, return_when=FIRST_COMPLETED)
                for future in done:
                    run, index = self._futures.pop(future)
                    run.finish(index, future)
                for run in self._runs:
                    if run.is_dealt and not run.under_way and not run.result.is_finished:
                        run.result.is_finished = True
                        on_result(run.result)
                if not done or len(self._futures) < pool.slots:
                    self._deal(pool)
                    on_progress([run.so_far() for run in self._runs if run.under_way])
        except KeyboardInterrupt:
            self.was_interrupted = True
            for run in self._runs:
                if run.parcel and not run.result.is_finished:
                    run.result = run.so_far()
                    on_result(run.result)
        # A check may have had no turn: before the interruption, or in this part of a matrix.
        may_skip = self.was_interrupted or self._is_split
        results = [run.result for run in self._runs]
        return [r for r in results if r.tally.cases or r.tally.findings or r.failure or not may_skip]

    def _deal(self, pool: Pool) -> bool:
        for run in self._runs:
            while not run.is_dealt and len(self._futures) < pool.slots and (shard := run.deal()):
                run.parcel = run.parcel or pool.wrap(run.result.check)
                future = pool.submit(run.parcel, shard, partial(run.note_partial, shard.index))
                self._futures[future] = run, shard.index
        return bool(self._futures)
