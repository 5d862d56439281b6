"""Deals the shards of many checks to a runner, and adds up the results in an order that workers cannot change."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial
from typing import Any

from evm_parity.abi.records import Record
from evm_parity.checks.check import Check, Shard, Tally
from evm_parity.checks.declared import blaming
from evm_parity.checks.plan import Plan
from evm_parity.checks.results import Result
from evm_parity.errors import ParityError
from evm_parity.workers.monitor import Lost
from evm_parity.workers.runner import Runner

_BRISK_SECONDS = 1


class _Run:
    """One check's progress. Shards count in the order dealt, and none counts after one that must stop."""

    def __init__(self, result: Result, shards: Iterator[Shard], plan: Plan) -> None:
        self.result = result
        self.under_way: dict[int, Tally | None] = {}
        """By shard index: what it has reported so far."""
        self._shards, self._seconds, self._fails_fast = shards, plan.seconds, plan.fails_fast
        self._dealt: dict[int, Shard] = {}
        self._before_hang: dict[int, Tally] = {}
        self._again: list[Shard] = []
        self._finished: dict[int, Tally] = {}
        self._started = 0.0
        self._dealt_at: dict[int, float] = {}
        self._is_brisk = False
        self.is_dealt = False

    @property
    def has_started(self) -> bool:
        return bool(self._started)

    @property
    def may_queue(self) -> bool:
        """Whether a worker should find the next shard waiting: where they are short, and one too many costs little."""
        return self._is_brisk and not self._seconds and not self.result.tally.findings

    def deal(self) -> Shard | None:
        if self._again:
            return self._again.pop()
        if self.is_dealt:
            return None
        now = time.monotonic()
        self._started = self._started or now
        left = self._seconds - (now - self._started) if self._seconds else None
        shard = None if left is not None and left <= 0 else next(self._shards, None)
        if not shard:
            self.is_dealt = True
            return None
        self.under_way[shard.index], self._dealt_at[shard.index] = None, now
        known = frozenset(finding.key for finding in self.result.tally.findings)
        self._dealt[shard.index] = replace(shard, seconds=left, known=known)
        return self._dealt[shard.index]

    def note_partial(self, index: int, tally: Tally) -> None:
        self.under_way[index] = tally

    def finish(self, index: int, future: Future[Any]) -> None:
        try:
            with blaming(self.result.check.name):
                tally = future.result()
        except ParityError as error:
            self.result.failure, self.is_dealt, tally = error, True, Tally()
        shard = self._dealt.pop(index)
        if isinstance(tally, Lost):
            lost, tally = tally, tally.partial or Tally()
            tally.findings.append(self.result.check.lost(lost))
            tally.must_stop = self.is_dealt = True
            if shard.goes_on and shard.cases and not shard.spares_model and self.result.check.can_spare_model:
                # A port often hangs only on inputs that the contract refuses, and that must not hide its other faults.
                self._dealt[index] = replace(shard, spares_model=True, saved=())
                self._before_hang[index] = Tally(findings=tally.findings, must_stop=True)
                self._again.append(self._dealt[index])
                return
        if index in self._before_hang:
            tally, later = self._before_hang.pop(index), tally
            tally.add(later)
        tally.must_stop |= self._fails_fast and bool(tally.findings)
        self.is_dealt = self.is_dealt or tally.must_stop
        self._finished[index] = tally
        del self.under_way[index]
        for earliest in sorted(self._finished):
            if any(other < earliest for other in list(self.under_way)):
                break
            counted = self._finished.pop(earliest)
            if not self.result.tally.must_stop:
                self.result.tally.add(counted)
        self.result.seconds = time.monotonic() - self._started
        self._is_brisk = time.monotonic() - self._dealt_at.pop(index) < _BRISK_SECONDS

    def so_far(self) -> Result:
        """With all that has been reported, in whatever order."""
        tally = Tally()
        for part in (
            self.result.tally,
            *self._finished.values(),
            *self._before_hang.values(),
            *list(self.under_way.values()),
        ):
            tally.add(replace(part, corpus=[], kept=[]) if part else Tally())
        return replace(self.result, tally=tally, seconds=time.monotonic() - self._started)


class Campaign:
    def __init__(
        self,
        checks: Sequence[Check],
        plan: Plan,
        saved: Mapping[str, Sequence[Record]],
        kept: Mapping[str, Sequence[Record]] = {},
    ) -> None:
        self._runs = []
        for offset, check in enumerate(checks):
            result = Result(check, check.engine(plan.engine), plan.total(check))
            self._runs.append(
                _Run(result, plan.shards(check, saved.get(check.name, ()), offset, kept.get(check.name, ())), plan)
            )
        self._futures: dict[Future[Any], tuple[_Run, int]] = {}
        self._is_split, self._fails_fast = plan.part[1] > 1, plan.fails_fast
        self.was_interrupted = False

    def run(
        self,
        runner: Runner,
        on_progress: Callable[[list[Result]], None] = lambda running: None,
        on_result: Callable[[Result], None] = lambda result: None,
    ) -> list[Result]:
        """`on_result` gets a result whenever it has findings, and when it is finished. Ctrl-C ends the run early."""
        try:
            runner.wait_until_ready()
            while self._deal(runner) or any(not run.result.is_finished for run in self._runs):
                done, _ = wait(self._futures, timeout=0.2, return_when=FIRST_COMPLETED)
                for future in done:
                    run, index = self._futures.pop(future)
                    found = len(run.result.tally.findings)
                    run.finish(index, future)
                    if len(run.result.tally.findings) > found:
                        on_result(run.result)
                if self._fails_fast and (first := next((run for run in self._runs if run.result.tally.findings), None)):
                    self._stop_after(first)
                for run in self._runs:
                    if run.is_dealt and not run.under_way and not run.result.is_finished:
                        run.result.is_finished = True
                        on_result(run.result)
                self._deal(runner)
                on_progress([run.so_far() for run in self._runs if run.under_way])
        except KeyboardInterrupt:
            self.was_interrupted = True
            for run in self._runs:
                if run.has_started and not run.result.is_finished:
                    run.result = run.so_far()
                    on_result(run.result)
        # A check may have had no turn: before the interruption, or in this part of a matrix.
        may_skip = self.was_interrupted or self._is_split
        results = [run.result for run in self._runs]
        return [r for r in results if r.tally.cases or r.tally.findings or r.failure or not may_skip]

    def _stop_after(self, last: _Run) -> None:
        """The checks before it run to their end, so that the first finding is the same on any number of workers."""
        self._runs = self._runs[: self._runs.index(last) + 1]
        self._futures = {future: entry for future, entry in self._futures.items() if entry[0] in self._runs}

    def _deal(self, runner: Runner) -> bool:
        for run in self._runs:
            while len(self._futures) < runner.slots + run.may_queue and (shard := run.deal()):
                future = runner.submit(run.result.check, shard, partial(run.note_partial, shard.index))
                self._futures[future] = run, shard.index
        return bool(self._futures)
