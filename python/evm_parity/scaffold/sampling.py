"""Chooses the cases of a check to export, with what its model gives for each."""

from collections.abc import Sequence
from random import Random

from evm_parity.compiler.functions import Function
from evm_parity.compiler.types import Case
from evm_parity.compiler.wrappers import needs_editing
from evm_parity.evm.outcome import Outcome, Status
from evm_parity.evm.records import Record
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.scaffold.foundry_test import Exported

_EFFORT = 100_000


def export_of(
    check: FunctionCheck, function: Function, saved: Sequence[Record], vectors: int, seed: int, problems: list[str]
) -> Exported | None:
    if needs_editing(function):
        problems.append(f"{check.name} is left out: a test cannot call a private function or an ambiguous overload")
        return None

    def expected(cases: Sequence[Case]) -> list[tuple[Case, Outcome]]:
        rows = zip(cases, check.model.outcomes(cases), strict=True)
        usable = [
            row
            for row in rows
            if row[1].status is not Status.FAULT or check.model.agrees(Outcome(Status.REVERTED), row[1])
        ]
        if len(usable) < len(cases):
            problems.append(f"{check.name}: {len(cases) - len(usable)} left out, since the model fails on them")
        return usable

    # A model that hung or crashed has no outcome to expect.
    found = check.saved_cases([record for record in saved if "fault" not in record], problems)
    export = Exported(check, function, expected(found), expected(_sample(check, vectors, seed)))
    return export if export.counterexamples or export.vectors else None


def _sample(check: FunctionCheck, count: int, seed: int) -> list[Case]:
    """First the inputs that each take a new branch, then others at random."""
    if not count:
        return []
    rng = Random(f"{seed} {check.name}")
    stream = check.stream(rng, _EFFORT)
    cases = [case for batch in stream.batches(max(20 * count, 500)) for case in batch]
    rng.shuffle(cases)
    return list(dict.fromkeys(stream.corpus + cases))[:count]
