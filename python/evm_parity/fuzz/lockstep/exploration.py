"""Plays new sequences, each from a fresh deployment, until a shard's steps are done or the sides differ."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial

from evm_parity.declare.twins import Action, Lockstep
from evm_parity.declare.world import World
from evm_parity.fuzz.lockstep.machine import Stop, explore
from evm_parity.fuzz.lockstep.paired import Divergence
from evm_parity.fuzz.lockstep.sequence import Move, Run, user_code
from evm_parity.fuzz.monitor import Monitor
from evm_parity.fuzz.shards import Shard, Tally


class Exploration:
    def __init__(
        self,
        declaration: Lockstep,
        actions: Sequence[Action],
        fresh: Callable[[int], AbstractContextManager[Run]],
        shard: Shard,
        monitor: Monitor,
    ) -> None:
        """`fresh` takes the seed of a set-up."""
        self._waits, self._actions, self._fresh = declaration.waits, actions, fresh
        self._steps, self._deadline, self._rng = shard.cases, shard.deadline(), shard.random(declaration.name)
        self._monitor, self._deployment = monitor, ExitStack()
        self._runs: list[Run] = []
        """The longest so far, and the present one."""
        self._divergence: Divergence | None = None

    def run(self, tally: Tally) -> tuple[Run, Divergence | None]:
        """The run that failed or, if none did, the longest."""
        with self._deployment:
            explore(self._start, partial(self._act, tally), len(self._actions), self._waits, self._rng)
        return self._runs[-1] if self._divergence else max(self._runs, key=_length), self._divergence

    def _start(self) -> None:
        self._deployment.close()
        run = self._deployment.enter_context(self._fresh(self._rng.getrandbits(32)))
        self._runs = [*sorted(self._runs, key=_length)[-1:], run]
        with self._watched(run):
            run.set_up()

    def _act(self, tally: Tally, index: int, seconds: int) -> None:
        run, blocks = self._runs[-1], int(seconds > 0)
        # The action sees the time at which it will be played.
        World.wait(run.world, blocks, seconds)
        with user_code("an action"):
            move = Move(blocks, seconds, run.world.plain_call(self._actions[index](run.world, self._rng)))
        World.wait(run.world, -blocks, -seconds)
        tally.cases += 1
        with self._watched(run, move):
            step = run.play(move)
        tally.reverted += bool(step.revert)
        run.count(step, tally.counts)
        self._monitor.report(tally)
        if tally.cases == self._steps or time.monotonic() > self._deadline:
            raise Stop

    @contextmanager
    def _watched(self, run: Run, *move: Move) -> Iterator[None]:
        try:
            with self._monitor.running_model((run.seed, [*run.moves, *move])):
                yield
        except Divergence as divergence:
            self._divergence = divergence
            raise Stop from None


def _length(run: Run) -> int:
    return len(run.moves)
