"""Plays new sequences, each from a fresh deployment, until told to stop or until the sides differ."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from random import Random

from evm_parity.declare.twins import Action, Lockstep
from evm_parity.declare.world import Step, World
from evm_parity.stateful.machine import Stop, explore
from evm_parity.stateful.moves import Move
from evm_parity.stateful.pair import Divergence
from evm_parity.stateful.sequence import Run, user_code
from evm_parity.workers.monitor import Monitor

OnStep = Callable[[Run, Step], bool]
"""Takes each step that agreed, and says whether to go on."""


class Exploration:
    def __init__(
        self,
        declaration: Lockstep,
        actions: Sequence[Action],
        fresh: Callable[[int], AbstractContextManager[Run]],
        rng: Random,
        monitor: Monitor,
    ) -> None:
        """`fresh` takes the seed of a set-up."""
        self._waits, self._actions, self._fresh = declaration.waits, actions, fresh
        self._rng = rng
        self._monitor, self._deployment = monitor, ExitStack()
        self._runs: list[Run] = []
        """The longest so far, and the present one."""
        self._divergence: Divergence | None = None

    def run(self, goes_on: OnStep) -> tuple[Run, Divergence | None]:
        """The run that failed or, if none did, the longest."""
        with self._deployment:
            explore(self._start, partial(self._act, goes_on), len(self._actions), self._waits, self._rng)
        return self._runs[-1] if self._divergence else max(self._runs, key=_length), self._divergence

    def _start(self) -> None:
        self._deployment.close()
        run = self._deployment.enter_context(self._fresh(self._rng.getrandbits(32)))
        self._runs = [*sorted(self._runs, key=_length)[-1:], run]
        with self._watched(run):
            run.set_up()

    def _act(self, goes_on: OnStep, index: int, seconds: int) -> None:
        run, blocks = self._runs[-1], int(seconds > 0)
        # The action sees the time at which it will be played.
        World.wait(run.world, blocks, seconds)
        with user_code("an action"):
            move = Move(blocks, seconds, run.world.pair.plain_call(self._actions[index](run.world, self._rng)))
        World.wait(run.world, -blocks, -seconds)
        with self._watched(run, move):
            step = run.play(move)
        if not goes_on(run, step):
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
