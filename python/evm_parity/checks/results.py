"""What a check came to, and the exit status of many."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from evm_parity.checks.check import Check, Tally
from evm_parity.checks.declared import Skipped
from evm_parity.errors import UNJUDGED, ParityError

_MOSTLY_REVERTS = 0.9
_FEW_CASES = 50
"""Under this many, that share may revert by chance."""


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
        reasons = list(self.check.doubts)
        if self.is_replay:
            return reasons + self.tally.unreplayed
        if self.tally.cases and self.tally.reverted == self.tally.cases:
            return reasons + list(filter(None, [self.check.why_nothing_returned()]))
        return reasons + self.check.shortfalls(self.tally)[0]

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
        notes = [*notes, *tally.warnings, *self.check.warnings * (self.status == "agree")]
        notes += self.check.shortfalls(tally)[1] * (self.status != "mismatch")
        is_mostly_reverts = tally.cases >= _FEW_CASES and tally.cases > tally.reverted >= tally.cases * _MOSTLY_REVERTS
        if self.status == "agree" and not self.is_replay and is_mostly_reverts:
            share = f"{tally.reverted / tally.cases:.1%}"
            return [*notes, f"{share} of the {self.check.unit} reverted, so little was tested; give it a domain"]
        return notes


def exit_status(results: Sequence[Result], skipped: Sequence[Skipped]) -> int:
    if any(result.status == "mismatch" for result in results):
        return 1
    errors = [result for result in results if result.status == "error"]
    statuses = [r.failure.exit_status if r.failure else 3 if r.tally.findings else 2 for r in errors]
    if error := max([*statuses, *(one.error_status for one in skipped)], default=0):
        return error
    return UNJUDGED if skipped or any(result.status == "unjudged" for result in results) else 0
