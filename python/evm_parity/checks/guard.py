"""A model that runs in a worker, for the commands that choose their own inputs. A hang there costs only its case."""

from collections.abc import Sequence
from dataclasses import dataclass

from evm_parity.abi.outcome import Outcome
from evm_parity.abi.types import Case
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.workers.monitor import Lost, Monitor
from evm_parity.workers.runner import Runner

MOST_LOSSES = 3
"""Each hang takes the whole time-out, so after this many a model is given up."""


@dataclass(frozen=True)
class _ModelJob:
    check: FunctionCheck

    def run(self, cases: Sequence[Case], monitor: Monitor) -> list[Outcome]:
        return self.check.run_model(cases, monitor)


class GuardedModel:
    def __init__(self, check: FunctionCheck, runner: Runner) -> None:
        self._name, self._runner, self._job = check.name, runner, _ModelJob(check)
        self._losses = 0

    def outcomes(self, cases: Sequence[Case]) -> list[Outcome]:
        """Of the first cases only, if the model is given up on the way."""
        if not cases or self._losses >= MOST_LOSSES:
            return []
        with blaming(self._name):
            result: list[Outcome] | Lost = self._runner.submit(self._job, cases).result()
        if not isinstance(result, Lost):
            return result
        before = self.outcomes(cases[: result.position])
        self._losses += 1
        if len(before) < result.position:
            return before
        return [*before, result.outcome, *self.outcomes(cases[result.position + 1 :])]
