"""Runs a stateful check against a mutant's bytecode, in a worker."""

from collections.abc import Sequence
from itertools import chain
from random import Random

from evm_parity import tuning
from evm_parity.checks.check import Finding, Tally
from evm_parity.checks.standing import standings
from evm_parity.checks.twin_check import LockstepCheck
from evm_parity.errors import BadInput
from evm_parity.mutate.trial import Result, Trial
from evm_parity.sequences.corpus import Feature
from evm_parity.sequences.counts import StepCounts
from evm_parity.sequences.explorer import Explorer
from evm_parity.stateful.moves import CallSequence
from evm_parity.stateful.records import listing
from evm_parity.stateful.run import Run
from evm_parity.workers.monitor import Monitor

_USUAL_CASES = 10_000
_FIRST_SEARCH, _SEARCH, _GLANCE = 3, 1, 0.2
"""In default checks, at the usual `--cases`: of the original; of a mutant that is left; and after the corpus."""


class TwinTrials:
    """The job of one check. A mutant first meets the corpus of the original, which has been down every branch."""

    def __init__(self, check: LockstepCheck, seed: int, cases: int, engine: str | None) -> None:
        self._check, self._seed, self._engine = check, seed, check.engine(engine)
        self._scale = cases / _USUAL_CASES
        self._original: Result | None = None
        self._suite: list[CallSequence] = []

    def run(self, trial: Trial, monitor: Monitor) -> Result:
        self._original = self._original or self._search_original(monitor)
        if not trial.mutant or self._original.finding:
            return self._original
        mutant = self._check.with_build(trial.mutant)
        try:
            for turn in range(1, trial.searches + 1) or [0]:
                explorer = self._explorer(mutant, turn, _SEARCH if turn else _GLANCE, monitor)
                if run := self._first_divergence(explorer, self._suite if turn < 2 else (), StepCounts()):
                    own = self._check.stage(self._engine, monitor).replayed(run.sequence.fixed())
                    return Result(_finding(own if own.divergence else run), bool(own.divergence))
        except BadInput:
            return Result(Finding("the set-up fails with the mutant", {}))
        return Result(None)

    def _search_original(self, monitor: Monitor) -> Result:
        explorer, counts = self._explorer(self._check, 0, _FIRST_SEARCH, monitor), StepCounts()
        if run := self._first_divergence(explorer, (), counts):
            return Result(_finding(run), is_in_original=True)
        self._suite = explorer.corpus.sequences(*Feature)
        functions = standings(explorer.stage.offers(), counts, explorer.stage.sightings)
        return Result(
            None, False, counts.reverted < counts.steps, self._check.shortfalls(Tally(functions=functions))[0]
        )

    def _explorer(self, check: LockstepCheck, turn: int, length: float, monitor: Monitor) -> Explorer:
        steps, work = (int(whole * length * self._scale) + 1 for whole in (tuning.DEFAULT_STEPS, tuning.DEFAULT_WORK))
        rng = Random(f"{self._seed} {check.name} {turn}")
        return Explorer(check.stage(self._engine, monitor), rng, steps, length > _GLANCE, work)

    @staticmethod
    def _first_divergence(explorer: Explorer, kept: Sequence[CallSequence], counts: StepCounts) -> Run | None:
        for run in chain(explorer.replays(kept), explorer.runs()):
            counts.add(run)
            if run.divergence and not (run.divergence.is_out_of_gas and explorer.waits_less_than(run)):
                return run
        return None


def _finding(run: Run) -> Finding:
    assert run.divergence
    return Finding(run.divergence.kind, listing(run.sequence.moves, run.pair.contracts) | run.divergence.details)
