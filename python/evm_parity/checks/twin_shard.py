"""One shard of a stateful check: replaying, searching, and turning a divergence into a finding."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from evm_parity import tuning
from evm_parity.abi.parsing import BadValue
from evm_parity.abi.records import Record
from evm_parity.checks.check import Check, Finding, Maximum, Shard, Tally
from evm_parity.checks.standing import standings
from evm_parity.evm.engine import CALLER
from evm_parity.evm.engines import PY_EVM
from evm_parity.explain.cause import NOT_LINED_UP
from evm_parity.sequences.corpus import Feature
from evm_parity.sequences.counts import StepCounts
from evm_parity.sequences.explaining import cause_of, has_a_cause
from evm_parity.sequences.explorer import Explorer
from evm_parity.sequences.maxima import Best
from evm_parity.sequences.shrinking import shrink_divergence, shrink_sequence
from evm_parity.stateful.divergence import STATES
from evm_parity.stateful.moves import CallSequence
from evm_parity.stateful.records import listing, read_sequence, sequence_record
from evm_parity.stateful.run import Run, Stage
from evm_parity.workers.monitor import Monitor

_CROSS_CHECKED_STEPS = 8
_CROSS_CHECK_EVERY = 20
"""In shards."""
_REPORT_EVERY = 0.1
"""In seconds."""


class TwinShard:
    def __init__(self, check: Check, stage_on: Callable[[str], Stage], shard: Shard, monitor: Monitor) -> None:
        self._check, self._stage_on, self._shard, self._monitor = check, cache(stage_on), shard, monitor
        self._stage, self._other = self._stage_on(shard.engine), check.second_engine(shard.engine)
        self._tally = Tally()

    def run(self) -> Tally:
        shard, tally = self._shard, self._tally
        for sequence in self._read(shard.saved, tally.unreplayed):
            run = self._stage.replayed(sequence.fixed())
            tally.replayed += 1
            tally.cases += len(run.moves)
            tally.findings += [self._confirmed(run, self._explained(run))] if run.divergence else []
        if shard.cases and not tally.findings:
            self._search()
        return tally

    def _read(self, records: Sequence[Record], problems: list[str]) -> Iterator[CallSequence]:
        for record in records:
            try:
                yield read_sequence(record, self._stage)
            except BadValue as error:
                problems.append(f"a saved sequence no longer fits the contract ({error})")

    def _search(self) -> None:
        shard, tally, counts = self._shard, self._tally, StepCounts()
        explorer = Explorer(
            self._stage, shard.random(self._check.declared.declaration.name), shard.cases, shard.effort > 0, shard.work
        )
        kept = [one for one in self._read(shard.kept, []) if self._stage.allows(one)]
        deadline, next_report, sample = shard.deadline(), 0.0, None
        for run in explorer.runs(kept):
            counts.add(run)
            if run.divergence and (failed := self._repeated(run, explorer)):
                self._count(counts)
                self._report(failed)
                return
            sample = run if not run.divergence and (not sample or len(sample.moves) < _CROSS_CHECKED_STEPS) else sample
            if (now := time.monotonic()) > next_report:
                next_report = now + _REPORT_EVERY
                self._count(counts)
                self._monitor.report(tally)
            if now > deadline:
                break
            if shard.work and not self._stage.rules.actions and explorer.work >= shard.work:
                explorer.most_work = shard.work * (tuning.OVERTIME if self._has_function_left(counts) else 1)
        self._count(counts)
        if sample:
            self._conclude(explorer, counts, sample)

    def _has_function_left(self, counts: StepCounts) -> bool:
        offers = (offer for offer in self._stage.offers() if offer.is_compared and not offer.entry.is_view)
        return any((offer.to.name, offer.entry.label) not in counts.succeeded for offer in offers)

    def _count(self, counts: StepCounts) -> None:
        tally = self._tally
        if self._shard.is_extra:
            tally.resumed = counts.steps
        else:
            tally.cases, tally.reverted, tally.counts = counts.steps, counts.reverted, counts.named()

    def _conclude(self, explorer: Explorer, counts: StepCounts, sample: Run) -> None:
        tally, stage, name = self._tally, self._stage, self._check.name
        tally.functions = standings(stage.offers(), counts, stage.sightings)
        tally.corpus = list(explorer.guide.jumped)
        for sequence in explorer.corpus.sequences(*Feature)[: tuning.MOST_KEPT_SEQUENCES * bool(self._shard.effort)]:
            tally.kept.append(sequence_record(name, sequence, stage.contracts_of(sequence.seed)))
        tally.maxima = {measure: self._maximum(measure, best) for measure, best in explorer.maxima.best.items()}
        if self._shard.index % _CROSS_CHECK_EVERY == 0 and self._other and not self._shard.is_extra:
            sequence = sample.sequence.first(_CROSS_CHECKED_STEPS).fixed()
            again = self._stage_on(self._other).open(sequence.seed)
            with again.playing() as has_started:
                for move in sequence.moves if has_started else ():
                    again.play(move)
                    again.settle()
            tally.cross_checked = len(again.moves)
            tally.findings = [self._engines_disagree(again, self._other)] if again.divergence else []

    def _repeated(self, run: Run, explorer: Explorer) -> Run | None:
        """The run again, with everything compared after each step. None if the search should go on."""
        assert run.divergence
        if run.divergence.is_out_of_gas and explorer.waits_less_than(run):
            function = run.divergence.details["in"].partition("(")[0]
            self._tally.warnings.append(f"{function} runs out of gas after a long wait, so waits were kept shorter")
            return None
        again = self._stage.replayed(run.sequence.fixed())
        may_have_noticed = not again.divergence and run.divergence.kind == STATES and self._stage.reader != CALLER
        if may_have_noticed and self._stage.replayed(run.sequence.fixed(), is_batched=True).divergence:
            self._stage.reader = CALLER  # the sender of a batch of views has code
            return None
        return again if again.divergence else run

    def _report(self, run: Run) -> None:
        # Shrinking takes a while, and an interruption must not lose the finding.
        self._monitor.report(replace(self._tally, findings=[self._finding(run)]), must_arrive=True)
        if not run.is_thorough:
            finding = self._finding(run)
            note = "it does not show when played again; the twin or an action may keep state of its own"
            self._tally.findings = [replace(finding, details=finding.details | {"note": note})]
        else:
            least = self._shrunk(run)
            self._tally.findings = [self._confirmed(least, self._explained(least))]

    def _shrunk(self, run: Run) -> Run:
        """If the least example has not the first one's cause, it has slid to another fault, and is sought again."""
        work = self._shrinking_work()
        least, cause = shrink_divergence(run, work), cause_of(run)
        if not cause or cause_of(least, cause.place) or not cause_of(least):
            return least
        return shrink_divergence(run, work // 8, lambda other: bool(cause_of(other, cause.place)))

    def _shrinking_work(self) -> int:
        return tuning.SHRINKING_WORK // (tuning.SLOW_SEQUENCE_DIVISOR if self._shard.engine == PY_EVM else 1)

    def _maximum(self, measure: str, best: Best) -> Maximum:
        def value_of(run: Run) -> int | None:
            return next((value for *key, value in run.measured if key == [len(run.moves), measure]), None)

        def is_as_good(sequence: CallSequence) -> bool:
            run = self._stage.replayed(sequence, is_batched=True)
            return not run.divergence and (value := value_of(run)) is not None and value >= best.value

        first = self._stage.replayed(best.sequence.fixed())
        least = self._stage.replayed(shrink_sequence(first, is_as_good, self._shrinking_work() // 8))
        record = sequence_record(self._check.name, least.sequence, least.pair.contracts)
        value = value_of(least)
        return Maximum(
            best.value if value is None else value, listing(least.sequence.moves, least.pair.contracts), record
        )

    def _finding(self, run: Run) -> Finding:
        assert run.divergence
        sequence, contracts = run.sequence.fixed(), run.pair.contracts
        details = listing(sequence.moves, contracts) | run.divergence.details
        record = sequence_record(self._check.name, sequence, contracts)
        return Finding(run.divergence.kind, details, record, run.divergence.gaps)

    def _explained(self, run: Run) -> Finding:
        finding = self._finding(run)
        if cause := cause_of(run):
            return replace(finding, details=finding.details | cause.details(), cause=cause.as_json())
        return replace(finding, details=finding.details | {"cause": NOT_LINED_UP}) if has_a_cause(run) else finding

    def _confirmed(self, run: Run, finding: Finding) -> Finding:
        if not self._other:
            return finding.confirmed(self._shard.engine)
        found = self._stage_on(self._other).replayed(run.sequence, max(len(run.moves) - 1, 0)).divergence
        assert run.divergence
        if not found or (found.kind, found.details) != (run.divergence.kind, run.divergence.details):
            return self._engines_disagree(run, self._shard.engine)
        return finding.confirmed(self._shard.engine, self._other)

    def _engines_disagree(self, run: Run, engine: str) -> Finding:
        finding = self._finding(run)
        details = finding.details | {"only on": f"{engine}: {finding.kind}"}
        return replace(finding, kind="the engines disagree", details=details, is_engine_fault=True)
