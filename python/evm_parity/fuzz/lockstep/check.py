"""The check of a stateful contract against its twin."""

import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property, partial
from random import Random
from typing import Any

from evm_parity.declare import Lockstep
from evm_parity.declare.twins import Action
from evm_parity.declare.world import SENDERS, Call, World
from evm_parity.errors import BadInput
from evm_parity.evm.engine import Engine
from evm_parity.evm.engines import REVM, open_engine
from evm_parity.evm.parsing import BadValue, parse_integer
from evm_parity.evm.records import Record
from evm_parity.fuzz.domain import space_for
from evm_parity.fuzz.lockstep.interface import Entry, Interface, compile_twins
from evm_parity.fuzz.lockstep.paired import Divergence
from evm_parity.fuzz.lockstep.sequence import Move, Run, fresh_run, shrink_moves, user_code
from evm_parity.fuzz.monitor import Monitor
from evm_parity.fuzz.shards import Check, Finding, Shard, Tally
from evm_parity.fuzz.space import Choice, Members, Mood, Space

_CROSS_CHECKED_STEPS = 8
_STIRRED = 0.6


def prepare(declarations: Sequence[Lockstep]) -> list[Check]:
    groups = [[declaration.twin, *declaration.uses] for declaration in declarations]
    compile_twins([twin for group in groups for twin in group])  # in one run of the compiler
    return [
        LockstepCheck(declaration, compile_twins(group))
        for declaration, group in zip(declarations, groups, strict=True)
    ]


class LockstepCheck(Check):
    unit = "steps"
    default_cases = 500

    def __init__(self, declaration: Lockstep, interfaces: Mapping[str, Interface]) -> None:
        self.declaration, self.interfaces = declaration, interfaces
        self.interface = interfaces[declaration.twin.source[0]]
        self.name, self.file, self.artifact = declaration.name, declaration.file, self.interface.artifact
        self._engines: dict[str, Engine] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.declaration, self.interfaces)

    def shard_size(self, index: int) -> int:
        return 500

    @cached_property
    def _actions(self) -> Sequence[Action]:
        if self.declaration.actions:
            return self.declaration.actions
        entries = self.interface.functions.values()
        domains: dict[str, dict[str, Any]] = {entry.name: {} for entry in entries}
        for key, spec in self.declaration.domain.items():
            function, _, parameter = key.partition(".")
            domains[self.interface.function(function).name] |= {parameter: spec} if parameter else spec  # type: ignore[call-overload]
        called = [entry for entry in entries if not entry.is_view or entry.parameters.abi not in ("()", "(address)")]
        if not called:
            raise BadInput("the contract has no function to call")
        return [partial(self._any_call, entry, _space(entry, domains[entry.name])) for entry in called]

    def _any_call(self, entry: Entry, space: Space, world: World, rng: Random) -> Call:
        (case,) = space.draw(rng, 1, rng.choice((Mood.USUAL, Mood.USUAL, Mood.MIXED)))
        return Call(self.declaration.contract, entry.name, case, rng.choice(SENDERS))

    def _fresh(self, engine: str, seed: int) -> Any:
        if engine not in self._engines:
            self._engines[engine] = open_engine(engine, self.artifact.evm_version)
        return fresh_run(self.declaration, self.interfaces, self._engines[engine], seed)

    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        tally = Tally()
        for record in shard.saved:
            self._replay_record(record, shard.engine, tally, monitor)
        if tally.findings or not shard.cases:
            return tally
        tally.cases = 0
        first, failed = self._explore(shard, tally, monitor)
        if failed:
            run, divergence = failed
            monitor.report(replace(tally, findings=[_finding(run, divergence)]))

            def fails_at(moves: Sequence[Move]) -> int | None:
                again, found = self._replay(shard.engine, run.seed, moves, monitor)
                return len(again.moves) if found and found.kind == divergence.kind else None

            moves = shrink_moves(run.moves, fails_at, 600 if shard.engine == REVM else 40)
            smallest, found = self._replay(shard.engine, run.seed, moves, monitor)
            tally.findings = [self._confirmed(*((smallest, found) if found else failed), shard.engine, monitor)]
        elif shard.index % 20 == 0 and first and (other := self.second_engine(shard.engine)):
            again, found = self._replay(other, first.seed, first.moves[:_CROSS_CHECKED_STEPS], monitor)
            tally.cross_checked = len(again.moves)
            tally.findings = [_engines_disagree(again, found, other)] if found else []
        return tally

    def _explore(
        self, shard: Shard, tally: Tally, monitor: Monitor
    ) -> tuple[Run | None, tuple[Run, Divergence] | None]:
        """The longest run, and the first that failed."""
        from evm_parity.fuzz.lockstep.machine import Stop, explore

        rng, deadline = shard.random(self.name), shard.deadline()
        runs: list[Run] = []
        failed: list[tuple[Run, Divergence]] = []
        deployment, actions = ExitStack(), self._actions

        def start() -> None:
            deployment.close()
            runs[:] = sorted(runs, key=lambda run: len(run.moves))[-1:]
            runs.append(deployment.enter_context(self._fresh(shard.engine, rng.getrandbits(32))))
            guarded(runs[-1].set_up)

        def act(index: int, seconds: int) -> None:
            # Hypothesis starts with long runs of its simplest choice, and a shard is all start; so stir.
            if rng.random() < _STIRRED:
                index, seconds = rng.randrange(len(actions)), rng.choice((0, rng.choice([0, *self.declaration.waits])))
            run, blocks = runs[-1], int(seconds > 0)
            # The action sees the time at which it will be played.
            World.wait(run.world, blocks, seconds)
            with user_code("an action"):
                move = Move(blocks, seconds, run.world.plain_call(actions[index](run.world, rng)))
            World.wait(run.world, -blocks, -seconds)
            tally.cases += 1
            step = guarded(partial(run.play, move), move)
            tally.reverted += bool(step.revert)
            run.count(step, tally.counts)
            monitor.report(tally)
            if tally.cases == shard.cases or time.monotonic() > deadline:
                raise Stop

        def guarded(play: Any, *move: Move) -> Any:
            try:
                with monitor.running_model((runs[-1].seed, [*runs[-1].moves, *move])):
                    return play()
            except Divergence as divergence:
                failed.append((runs[-1], divergence))
                raise Stop from None

        with deployment:
            explore(start, act, len(actions), self.declaration.waits, rng.getrandbits(32))
        return max(runs, key=lambda run: len(run.moves), default=None), next(iter(failed), None)

    def _replay(
        self, engine: str, seed: int, moves: Sequence[Move] | Record, monitor: Monitor
    ) -> tuple[Run, Divergence | None]:
        with self._fresh(engine, seed) as run:
            try:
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
            tally.notes.append(f"a saved sequence no longer fits the contract ({error})")
            return
        tally.replayed += 1
        tally.cases += len(run.moves)
        tally.findings += [self._confirmed(run, found, engine, monitor)] if found else []

    def _confirmed(self, run: Run, divergence: Divergence, engine: str, monitor: Monitor) -> Finding:
        finding, other = _finding(run, divergence), self.second_engine(engine)
        if not other:
            return finding
        found = self._replay(other, run.seed, run.moves, monitor)[1]
        if not found or (found.kind, found.details) != (divergence.kind, divergence.details):
            return _engines_disagree(run, divergence, engine)
        return finding.confirmed(engine, other)

    def lost(self, kind: str, published: Any, position: int) -> Finding:
        seed, moves = published
        lines = {
            f"step {number}": f"{call.contract}.{call.function}{call.args}"
            for number, (_, _, call) in enumerate(moves, 1)
        }
        return Finding(kind, {"set-up seed": str(seed)} | lines)


def _space(entry: Entry, domain: dict[str, Any]) -> Space:
    """An address that the domain leaves open is one of the senders, since a random one would hold nothing."""
    space = space_for(entry.parameters, domain, ())
    assert isinstance(space, Members)
    pairs = zip(entry.parameters.members, space.members, strict=True)
    return Members(
        [Choice(SENDERS) if kind.abi == "address" and name not in domain else own for (name, kind), own in pairs]
    )


def _finding(run: Run, divergence: Divergence) -> Finding:
    return Finding(divergence.kind, run.listing() | divergence.details, run.record(), divergence.gaps)


def _engines_disagree(run: Run, divergence: Divergence, engine: str) -> Finding:
    finding = _finding(run, divergence)
    details = finding.details | {"only on": f"{engine}: {finding.kind}"}
    return replace(finding, kind="the engines disagree", details=details, is_engine_fault=True)
