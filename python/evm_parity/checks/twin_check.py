"""The check of a stateful contract against its twin."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

from evm_parity import tuning
from evm_parity.abi.parsing import BadValue, parse_integer
from evm_parity.abi.records import Record
from evm_parity.checks.check import Check, Finding, Shard, Tally
from evm_parity.checks.declared import Declared
from evm_parity.compiler.artifacts import Artifact
from evm_parity.declare import Lockstep
from evm_parity.declare.twins import Action, Source, source_of
from evm_parity.declare.world import Step
from evm_parity.evm.engine import Engine
from evm_parity.evm.engines import REVM, open_engine
from evm_parity.stateful.actions import default_actions
from evm_parity.stateful.interface import Interface, compile_sources
from evm_parity.stateful.moves import Move, shrink_moves
from evm_parity.stateful.pair import Divergence
from evm_parity.stateful.sequence import Run, fresh_run
from evm_parity.workers.monitor import Lost, Monitor

_CROSS_CHECKED_STEPS = 8
_CROSS_CHECK_EVERY = 20
"""In shards."""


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
    default_cases = 500

    def __init__(self, declared: Declared, interfaces: Sequence[Interface]) -> None:
        """The interfaces are those of the declaration's twins, in order."""
        self.declared, self.name, self._built = declared, declared.name, interfaces
        self.declaration: Lockstep = declared.declaration
        self.interfaces = dict(reversed(list(zip(self.declaration.twins, interfaces, strict=True))))
        self.interface, self.artifact = interfaces[0], interfaces[0].artifact
        self._engines: dict[str, Engine] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.declared, self._built)

    @property
    def artifacts(self) -> list[Artifact]:
        return [interface.artifact for interface in self._built]

    def why_nothing_returned(self) -> str:
        return "every step reverted. Give it a `domain`, a `setup` or `actions` with which calls succeed"

    def shard_size(self, index: int) -> int:
        return 500

    @cached_property
    def _actions(self) -> Sequence[Action]:
        return self.declaration.actions or default_actions(self.declaration, self.interface)

    def _fresh(self, engine: str, seed: int) -> AbstractContextManager[Run]:
        if engine not in self._engines:
            self._engines[engine] = open_engine(engine, self.artifact.evm_version)
        return fresh_run(self.declaration, self.interfaces, self._engines[engine], seed)

    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        """It stops at its first finding, after which the twin's state means nothing."""
        tally = self._run(shard, monitor)
        return replace(tally, must_stop=bool(tally.findings))

    def _run(self, shard: Shard, monitor: Monitor) -> Tally:
        tally = Tally()
        for record in shard.saved:
            self._replay_record(record, shard.engine, tally, monitor)
        if tally.findings or not shard.cases:
            return tally
        from evm_parity.stateful.exploration import Exploration  # late: it loads Hypothesis

        tally.cases = 0
        deadline, fresh = shard.deadline(), partial(self._fresh, shard.engine)

        def count(run: Run, step: Step) -> bool:
            tally.cases += 1
            tally.reverted += bool(step.revert)
            run.count(step, tally.counts)
            monitor.report(tally)
            return tally.cases < shard.cases and time.monotonic() <= deadline

        exploration = Exploration(self.declaration, self._actions, fresh, shard.random(self.declaration.name), monitor)
        run, divergence = exploration.run(count)
        if divergence:
            tally.cases += bool(run.moves)
            monitor.report(replace(tally, findings=[self._finding(run, divergence)]), must_arrive=True)
            smallest = self._shrunk(run, divergence, shard.engine, monitor)
            tally.findings = [self._confirmed(*smallest, shard.engine, monitor)]
        elif shard.index % _CROSS_CHECK_EVERY == 0 and (other := self.second_engine(shard.engine)):
            again, found = self._replay(other, run.seed, run.moves[:_CROSS_CHECKED_STEPS], monitor)
            tally.cross_checked = len(again.moves)
            tally.findings = [self._engines_disagree(again, found, other)] if found else []
        return tally

    def _shrunk(self, run: Run, divergence: Divergence, engine: str, monitor: Monitor) -> tuple[Run, Divergence]:
        def fails_at(moves: Sequence[Move]) -> int | None:
            again, found = self._replay(engine, run.seed, moves, monitor)
            return len(again.moves) if found and found.kind == divergence.kind else None

        tries = tuning.SEQUENCE_SHRINK_TRIES if engine == REVM else tuning.SLOW_SEQUENCE_SHRINK_TRIES
        moves = shrink_moves(run.moves, fails_at, tries)
        smallest, found = self._replay(engine, run.seed, moves, monitor)
        return (smallest, found) if found else (run, divergence)

    def _replay(
        self, engine: str, seed: int, moves: Sequence[Move] | Record, monitor: Monitor
    ) -> tuple[Run, Divergence | None]:
        with self._fresh(engine, seed) as run:
            try:
                with monitor.running_model((seed, [])):
                    run.set_up()
                for move in run.read_moves(moves) if isinstance(moves, dict) else moves:
                    with monitor.running_model((seed, [*run.moves, move])):
                        run.play(move)
            except Divergence as divergence:
                return run, divergence
        return run, None

    def _replay_record(self, record: Record, engine: str, tally: Tally, monitor: Monitor) -> None:
        try:
            run, found = self._replay(engine, parse_integer(str(record.get("setupSeed"))), record, monitor)
        except BadValue as error:
            tally.unreplayed.append(f"a saved sequence no longer fits the contract ({error})")
            return
        tally.replayed += 1
        tally.cases += len(run.moves)
        tally.findings += [self._confirmed(run, found, engine, monitor)] if found else []

    def _confirmed(self, run: Run, divergence: Divergence, engine: str, monitor: Monitor) -> Finding:
        finding, other = self._finding(run, divergence), self.second_engine(engine)
        if not other:
            return finding
        found = self._replay(other, run.seed, run.moves, monitor)[1]
        if not found or (found.kind, found.details) != (divergence.kind, divergence.details):
            return self._engines_disagree(run, divergence, engine)
        return finding.confirmed(engine, other)

    def lost(self, loss: Lost) -> Finding:
        seed, moves = loss.published
        lines = {
            f"step {number}": f"{call.contract}.{call.function}{call.args}"
            for number, (_, _, call) in enumerate(moves, 1)
        }
        return Finding(loss.kind, {"set-up seed": str(seed)} | lines)

    def _finding(self, run: Run, divergence: Divergence) -> Finding:
        return Finding(divergence.kind, run.listing() | divergence.details, run.record(self.name), divergence.gaps)

    def _engines_disagree(self, run: Run, divergence: Divergence, engine: str) -> Finding:
        finding = self._finding(run, divergence)
        details = finding.details | {"only on": f"{engine}: {finding.kind}"}
        return replace(finding, kind="the engines disagree", details=details, is_engine_fault=True)
