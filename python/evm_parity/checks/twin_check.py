"""The check of a stateful contract against its twin."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from evm_parity import tuning
from evm_parity.checks.check import Check, Finding, Shard, Tally
from evm_parity.checks.declared import Declared
from evm_parity.checks.standing import Reach, by_reason, prevents_pass
from evm_parity.checks.twin_shard import TwinShard
from evm_parity.compiler.artifacts import Artifact
from evm_parity.compiler.contracts import Contract
from evm_parity.declare import Lockstep
from evm_parity.declare.bound import can_emit
from evm_parity.declare.twins import Source, source_of
from evm_parity.evm.engines import open_engine
from evm_parity.stateful.interface import Interface, compile_sources, read_contracts
from evm_parity.stateful.twin_stage import TwinStage
from evm_parity.workers.monitor import Lost, Monitor


def read_subjects(declared: Sequence[Declared]) -> list[Contract]:
    """The contract that each is a check of."""
    return read_contracts([_sources(entry)[0] for entry in declared])


def read_twins_contracts(entry: Declared) -> list[Contract]:
    """One for each of its twins, in order."""
    return read_contracts(_sources(entry))


def compile_locksteps(declared: Sequence[Declared]) -> list["LockstepCheck"]:
    groups = list(map(_sources, declared))
    built = iter(compile_sources([source for group in groups for source in group]))
    return [
        LockstepCheck(entry, list(islice(built, len(group)))) for entry, group in zip(declared, groups, strict=True)
    ]


def _sources(entry: Declared) -> list[Source]:
    """One class may be the twin of two contracts, so its own `source` will not do."""
    declaration: Lockstep = entry.declaration
    own = Source(declaration.target, declaration.origin.folders, declaration.solc)
    return [source._replace(solc=entry.solc or source.solc) for source in (own, *map(source_of, declaration.uses))]


class LockstepCheck(Check):
    unit = "steps"
    default_cases = tuning.DEFAULT_STEPS
    default_work = tuning.DEFAULT_WORK
    slow_divisor = tuning.SLOW_STEPS_DIVISOR

    def __init__(self, declared: Declared, interfaces: Sequence[Interface]) -> None:
        """The interfaces are those of the declaration's twins, in order."""
        self.declared, self.name, self.built = declared, declared.name, interfaces
        self.declaration: Lockstep = declared.declaration
        self.interface, self.artifact = interfaces[0], interfaces[0].artifact

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.declared, self.built)

    @property
    def artifacts(self) -> list[Artifact]:
        return [interface.artifact for interface in self.built]

    def with_build(self, artifact: Artifact) -> "LockstepCheck":
        """The same check of another build of its own contract."""
        return LockstepCheck(self.declared, [Interface(artifact, self.interface.facts), *self.built[1:]])

    @property
    def doubts(self) -> list[str]:
        is_mute = not can_emit(self.declaration.twin) and self.declaration.events and self.interface.events.kinds
        no_events = "its class is no Twin, so it emits no events; say events=False to check it without them"
        return [*super().doubts, *[no_events] * bool(is_mute)]

    @property
    def warnings(self) -> list[str]:
        return ["events were not compared"] * (not self.declaration.events)

    def why_nothing_returned(self) -> str:
        return "every step reverted. Give it a `domain`, a `setup` or `actions` with which calls succeed"

    def shortfalls(self, tally: Tally) -> tuple[list[str], list[str]]:
        has_actions = bool(self.declaration.actions)
        grave = {name: one for name, one in tally.functions.items() if prevents_pass(one, has_actions)}
        mild = {name: one for name, one in tally.functions.items() if name not in grave and one.reach > Reach.LEFT_OUT}
        mend = "Complete the twin, give a `setup` or a `domain` with which it succeeds, or name it in `leave_out`"
        return (
            [f"{'; '.join(by_reason(grave))}. {mend}"] * bool(grave),
            [f"not judged: {group}" for group in by_reason(mild)],
        )

    def shard_size(self, index: int) -> int:
        """Large, since a corpus is one shard's own."""
        return self.default_cases

    def effort(self, index: int, total: int | None) -> int:
        """It is only on or off: a search of sequences keeps pace with its steps."""
        return int(index % tuning.GUIDED_SHARD_EVERY == 0)

    def stage(self, engine: str, monitor: Monitor) -> TwinStage:
        reverts = "any" if self.declared.reverts == "ignore" else self.declared.reverts or self.declaration.reverts
        opener = partial(open_engine, engine, self.evm_version)
        return TwinStage(self.declaration, self.built, opener, monitor, reverts)

    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        """It stops at its first finding, after which the twin's state means nothing."""
        tally = TwinShard(self, partial(self.stage, monitor=monitor), shard, monitor).run()
        return replace(tally, must_stop=bool(tally.findings))

    def lost(self, loss: Lost) -> Finding:
        seed, *moves = loss.published or [""]
        lines = {f"step {number}": f"{move[2]}.{move[3]}{move[4]}" for number, move in enumerate(moves, 1)}
        return Finding(loss.kind, {"set-up seed": str(seed)} | lines)
