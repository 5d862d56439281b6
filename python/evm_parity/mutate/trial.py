"""Runs a check against a mutant's bytecode, in a worker."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from random import Random

from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.types import Case
from evm_parity.errors import BadInput
from evm_parity.fuzz.comparison import Comparison, describe
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.monitor import Monitor
from evm_parity.fuzz.shards import Finding

_EFFORT_PER_CASE = 150


@dataclass(frozen=True)
class Trial:
    mutant: Artifact | None
    """None for the original, which must agree before any mutant means something."""
    searches: int = 0
    """How many searches of the mutant's own bytecode follow the inputs found for the original."""


class Trials:
    """The job of one check."""

    def __init__(self, check: FunctionCheck, seed: int, cases: int, engine: str | None) -> None:
        self._check, self._seed, self._cases = check, seed, cases
        self._engine = check.engine(engine)
        self._suite: list[Sequence[Case]] = []

    def run(self, trial: Trial, monitor: Monitor) -> Finding | None:
        """The first difference from the model."""
        self._suite = self._suite or list(self._search(self._check, 0, monitor))
        check = self._check
        if trial.mutant:
            check = FunctionCheck(check.name, check.mirror, replace(check.target, artifact=trial.mutant))
            check.space = self._check.space
            try:
                check.deployed(self._engine)
            except BadInput:
                return Finding("the mutant cannot be deployed", {})
        searches = (self._search(check, turn + 1, monitor) for turn in range(trial.searches))
        return self._first_difference(check, chain(self._suite, *searches), monitor)

    def _search(self, check: FunctionCheck, turn: int, monitor: Monitor) -> Iterator[Sequence[Case]]:
        rng = Random(f"{self._seed} {check.name} {turn}")
        return check.stream(rng, self._cases * _EFFORT_PER_CASE, self._engine, monitor).batches(self._cases)

    def _first_difference(
        self, check: FunctionCheck, batches: Iterable[Sequence[Case]], monitor: Monitor
    ) -> Finding | None:
        comparison = Comparison(check.deployed(self._engine), check.model, monitor)
        for cases in batches:
            if differences := comparison.run(cases)[1]:
                return describe(check.name, check.target, differences[0])
        return None
