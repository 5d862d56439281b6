"""Runs a check against a mutant's bytecode, in a worker."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from random import Random
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.checks.check import Finding
from evm_parity.checks.comparison import Comparison, describe
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.compiler.artifacts import Artifact
from evm_parity.errors import BadInput
from evm_parity.workers.monitor import Monitor


@dataclass(frozen=True)
class Trial:
    mutant: Artifact | None
    """None for the original, which must agree before any mutant means something."""
    searches: int = 0
    """How many searches of the mutant's own bytecode follow the inputs found for the original."""


class Result(NamedTuple):
    finding: Finding | None
    """The first difference from the model."""
    is_in_original: bool = False
    """Then it is the model's fault, and kills no mutant."""
    has_returned: bool = True
    shortfalls: Sequence[str] = ()
    """What the check of the original left unjudged."""


class Trials:
    """The job of one check."""

    def __init__(self, check: FunctionCheck, seed: int, cases: int, engine: str | None) -> None:
        self._check, self._seed, self._cases = check, seed, cases
        self._engine = check.engine(engine)
        self._suite: list[Sequence[Case]] = []

    def run(self, trial: Trial, monitor: Monitor) -> Result:
        self._suite = self._suite or list(self._search(self._check, 0, monitor))
        check = original = self._check
        if trial.mutant:
            check = original.with_build(trial.mutant)
            try:
                check.deployed(self._engine)
            except BadInput:
                return Result(Finding("the mutant cannot be deployed", {}))
        searches = (self._search(check, turn + 1, monitor) for turn in range(trial.searches))
        has_returned = False
        for cases in chain(self._suite, *searches):
            returned, differences = self._comparison(check, monitor).run(cases)
            has_returned = has_returned or any(returned)
            if differences:
                own = self._comparison(original, monitor).run([row.case for row in differences])[1]
                return Result(
                    describe(check.name, check.target, (own or differences)[0]), bool(own) or not trial.mutant
                )
        return Result(None, has_returned=has_returned)

    def _comparison(self, check: FunctionCheck, monitor: Monitor) -> Comparison:
        return Comparison(check.deployed(self._engine), check.model, monitor)

    def _search(self, check: FunctionCheck, turn: int, monitor: Monitor) -> Iterator[Sequence[Case]]:
        rng = Random(f"{self._seed} {check.name} {turn}")
        return check.stream(rng, self._cases * tuning.MUTANT_EFFORT_PER_CASE, self._engine, monitor).batches(
            self._cases
        )
