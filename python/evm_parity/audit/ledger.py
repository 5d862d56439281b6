"""What an audit has found. Its memory does not grow with the rows."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from evm_parity.abi.gaps import gap_size
from evm_parity.compiler.artifacts import Artifact

AGREE, MISMATCH, INCONCLUSIVE = "agree", "mismatch", "inconclusive"

_MOST_KEPT = 500


class Entry(NamedTuple):
    verdict: str
    where: str
    name: str
    kind: str
    details: Mapping[str, str] = {}
    gaps: Mapping[str, int] = {}


@dataclass
class Ledger:
    on_entry: Callable[[Entry], None] = lambda entry: None
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By name and verdict."""
    entries: list[Entry] = field(default_factory=list)
    """The first rows of each verdict but agreement."""
    gap_sizes: Counter[int] = field(default_factory=Counter)
    """By `gap_size`."""
    facts: dict[str, str] = field(default_factory=dict)
    """What it takes to repeat the audit."""
    builds: dict[str, Artifact] = field(default_factory=dict)
    node_failed: bool = False
    passed_over: int = 0
    """Calls in traces and tables that belong to no check."""
    without_revert_data: int = 0
    """Rows that say only that the call failed."""

    def add(self, entry: Entry) -> None:
        self.counts[entry.name, entry.verdict] += 1
        self.gap_sizes.update(gap_size(gap) for gap in entry.gaps.values())
        if len(self.entries) < _MOST_KEPT or (len(self.entries) < 2 * _MOST_KEPT and entry.verdict == MISMATCH):
            self.entries.append(entry)
        self.on_entry(entry)

    def note_node_fault(self, fault: Exception) -> None:
        self.node_failed = True
        self.add(Entry(INCONCLUSIVE, "", "", "inconclusive, since the node failed", {"problem": str(fault)}))

    def total(self, verdict: str) -> int:
        return sum(count for (_, one), count in self.counts.items() if one == verdict)

    @property
    def _has_doubts(self) -> bool:
        return any(artifact.doubts for artifact in self.builds.values())

    @property
    def exit_status(self) -> int:
        if self.total(MISMATCH):
            return 1
        return (
            3 if self.node_failed else 2 if self.total(INCONCLUSIVE) or not self.total(AGREE) or self._has_doubts else 0
        )
