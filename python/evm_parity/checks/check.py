"""What every kind of check is and gives. Its work comes in shards.

Each depends on nothing but its own fields, so any worker may run it.
"""

import time
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field, replace
from enum import IntEnum
from random import Random
from typing import Any, NamedTuple

from evm_parity import tuning
from evm_parity.abi.records import Record
from evm_parity.checks.declared import Declared
from evm_parity.checks.standing import Standing
from evm_parity.compiler.artifacts import Artifact
from evm_parity.evm.engines import choose_engine, latest_version, second_engine
from evm_parity.workers.monitor import Lost, Monitor


@dataclass(frozen=True)
class Shard:
    index: int
    seed: int
    engine: str
    cases: int
    effort: int = 0
    """For guided search, in units of about a microsecond. Counted, not timed, so that a seed repeats."""
    seconds: float | None = None
    """In a timed run, stop after this long even if cases remain."""
    saved: tuple[Record, ...] = ()
    """Counterexamples to run before anything else."""
    goes_on: bool = True
    """After a difference, in search of other faults."""
    known: frozenset[str] = frozenset()
    """The keys of the faults that earlier shards have found."""
    spares_model: bool = False
    """Run the model only where the contract returns, since it has hung."""
    kept: tuple[Record, ...] = ()
    """The corpus of an earlier run, to go on from."""
    is_extra: bool = False
    """It comes on top of what the seed gives, and is counted apart, so that a seed still repeats."""
    work: int | None = None
    """After which it stops even if cases remain."""
    shrinks_saved: bool = False

    def deadline(self) -> float:
        """On the monotonic clock, for a shard that starts now."""
        return time.monotonic() + (self.seconds or float("inf"))

    def random(self, check_name: str) -> Random:
        return Random(f"{self.seed} {check_name} {self.index}")


class Rank(IntEnum):
    """The order in which findings are reported."""

    WRONG_VALUE = 0
    MODEL_FAILS = 1
    REVERTS = 2
    """The contract reverts, and the model does not or does so otherwise."""


@dataclass(frozen=True)
class Finding:
    kind: str
    """Such as "the results differ"."""
    details: dict[str, str]
    """Lines for people, by label: input, contract, model, gap."""
    record: Record | None = None
    """What is saved, and handed back in `Shard.saved`. Its "function" is the check's name."""
    gaps: dict[str, int] = field(default_factory=dict)
    is_engine_fault: bool = False
    """The two engines disagree, so this is no verdict on the model."""
    rank: Rank = Rank.WRONG_VALUE
    key: str = ""
    """The same for two examples of one fault."""
    cause: dict[str, Any] | None = None

    @property
    def summary(self) -> str:
        given = f", on {self.details['input']}" if "input" in self.details else ""
        return self.kind + given + (f": the model {self.details['model']}" if "model" in self.details else "")

    def confirmed(self, first_engine: str, second: str | None = None) -> "Finding":
        others = f"and {second}" if second else "only, since no second engine here has this EVM version"
        return replace(self, details=self.details | {"confirmed": f"on {first_engine} {others}"})


class Blind(NamedTuple):
    """A place past which guided search could not follow an input."""

    side: str
    what: str
    file: str
    """Empty where there is no source."""
    line: int
    text: str


class Maximum(NamedTuple):
    """The greatest value found of a measure."""

    value: int
    steps: dict[str, str]
    record: Record


@dataclass
class Tally:
    cases: int = 0
    reverted: int = 0
    differing: int = 0
    """Cases, of which the findings keep one for each fault."""
    replayed: int = 0
    cross_checked: int = 0
    """Cases that also ran on the second engine."""
    counts: Counter[str] = field(default_factory=Counter)
    """Whatever else a check counts, for the reports."""
    findings: list[Finding] = field(default_factory=list)
    unreplayed: list[str] = field(default_factory=list)
    """Why some saved counterexamples were not run."""
    warnings: list[str] = field(default_factory=list)
    blind: list[Blind] = field(default_factory=list)
    must_stop: bool = False
    """No later shard of the check is to run or to count."""
    corpus: list[Any] = field(default_factory=list)
    """Cases, or sequences, that each took a new branch."""
    kept: list[Record] = field(default_factory=list)
    """Sequences for the next run to go on from."""
    resumed: int = 0
    """Steps that went on from an earlier run's."""
    functions: dict[str, Standing] = field(default_factory=dict)
    maxima: dict[str, Maximum] = field(default_factory=dict)

    def add(self, other: "Tally") -> None:
        self.cases += other.cases
        self.reverted += other.reverted
        self.differing += other.differing
        self.replayed += other.replayed
        self.cross_checked += other.cross_checked
        self.counts += other.counts
        for finding in other.findings:
            alike = [known.key for known in self.findings if known.rank is finding.rank]
            if not finding.key or (finding.key not in alike and len(alike) < tuning.FAULTS_PER_RANK):
                self.findings = sorted([*self.findings, finding], key=lambda one: one.rank)
        self.warnings = list(dict.fromkeys(self.warnings + other.warnings))
        self.blind = list(dict.fromkeys(self.blind + other.blind))
        self.must_stop |= other.must_stop
        self.unreplayed = list(dict.fromkeys(self.unreplayed + other.unreplayed))
        self.corpus = list(dict.fromkeys(self.corpus + other.corpus))
        self.resumed += other.resumed
        if other.kept:
            share = tuning.MOST_KEPT_SEQUENCES // 2
            self.kept = [*other.kept[:share], *self.kept, *other.kept[share:]][: tuning.MOST_KEPT_SEQUENCES]
        self.functions |= {name: max(one, self.functions.get(name, one)) for name, one in other.functions.items()}
        for name, best in other.maxima.items():
            if name not in self.maxima or best.value > self.maxima[name].value:
                self.maxima[name] = best


class Check(ABC):
    """Something compiled and ready to run. It is pickled for the workers, who have no compiler."""

    name: str
    declared: Declared
    artifact: Artifact
    unit = "cases"
    default_cases = 10_000
    default_work: int | None = None
    slow_divisor = tuning.SLOW_ENGINE_DIVISOR
    """Of both, on py-evm."""
    can_spare_model = False
    """Whether a shard can run with `spares_model`."""

    @property
    def evm_version(self) -> str:
        return latest_version(self.artifacts)

    def engine(self, wanted: str | None = None) -> str:
        return choose_engine(wanted, self.evm_version)

    def second_engine(self, first: str) -> str | None:
        return second_engine(first, self.evm_version)

    @property
    def artifacts(self) -> list[Artifact]:
        """All that it deploys."""
        return [self.artifact]

    def fingerprint(self) -> bytes:
        return b"".join(artifact.fingerprint() for artifact in self.artifacts)

    @property
    def skips_reverts(self) -> bool:
        """Whether only the cases that return are compared."""
        return False

    @property
    def warnings(self) -> list[str]:
        """What it leaves out, though it may pass."""
        return []

    @property
    def doubts(self) -> list[str]:
        """Why it cannot pass."""
        return [doubt for artifact in self.artifacts for doubt in artifact.doubts]

    @abstractmethod
    def why_nothing_returned(self) -> str:
        """The likely causes, for a run in which every case reverted; empty if that is as declared."""

    def shortfalls(self, tally: Tally) -> tuple[list[str], list[str]]:
        """What a whole run has left unjudged: that which prevents a pass, and the rest."""
        return [], []

    def effort(self, index: int, total: int | None) -> int:
        """For a shard's guided search."""
        effort = tuning.MOST_FUZZ_EFFORT
        if total is not None:
            effort = min(max(total * tuning.FUZZ_EFFORT_PER_CASE, tuning.LEAST_FUZZ_EFFORT), effort)
        is_restart = index % tuning.RESTART_EVERY_SHARDS == tuning.RESTART_EVERY_SHARDS // 2
        return effort if index == 0 else effort // tuning.RESTART_EFFORT_DIVISOR * is_restart

    def shard_size(self, index: int) -> int:
        """Small at first, so that a short run still spreads over the workers."""
        return 2_500 if index < 40 else 10_000

    @abstractmethod
    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        """Replays the saved records, runs `shard.cases` new cases, and keeps the least example of each fault.

        Raises BadInput where the declaration is at fault.
        """

    @abstractmethod
    def lost(self, loss: Lost) -> Finding:
        """The finding for a model that hung or killed its worker, from what `run` had told its monitor."""
