"""Plays a scenario, on the twins alone or beside the EVM."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from evm_parity.checks.check import Finding
from evm_parity.compiler.artifacts import Artifact
from evm_parity.declare.calls import GENESIS
from evm_parity.declare.world import World
from evm_parity.evm.engines import choose_engine, open_engine
from evm_parity.simulate.both_sides import checks_of
from evm_parity.simulate.family import Cell, Family
from evm_parity.simulate.own_contract import CallTick
from evm_parity.simulate.scenario import Tick
from evm_parity.simulate.world import BuildWorld, SimulatedWorld
from evm_parity.stateful.divergence import Divergence
from evm_parity.stateful.interface import compile_twins

_MOST_SAMPLES = 1000

OnRow = Callable[[int, int, str, str, Sequence[Cell]], None]
"""Takes the step, the seconds since the start, the side, the outcome and the family's cells."""


class Samples(list[tuple[int, Sequence[Cell]]]):
    """Evenly spaced steps, for the charts."""

    _every = 1

    def offer(self, step: int, cells: Sequence[Cell]) -> None:
        if step % self._every == 0:
            self.append((step, cells))
            if len(self) == _MOST_SAMPLES:
                self[:], self._every = self[1::2], 2 * self._every


@dataclass
class Simulation:
    engine: str | None
    """None for the twins alone."""
    has_twins: bool = True
    steps: int = 0
    outcomes: Counter[str] = field(default_factory=Counter)
    samples: Samples = field(default_factory=Samples)
    divergence: Finding | None = None


def open_world(family: Family, engine: str | None) -> SimulatedWorld:
    return SimulatedWorld(compile_twins(family.twins), open_engine(choose_engine(engine, "cancun")))


def builds_of(family: Family) -> list[Artifact]:
    contracts = [interface.artifact for interface in compile_twins(family.twins).values()]
    return contracts or [check.artifact for check in checks_of(family.functions)]


def simulate(family: Family, ticks: Iterable[Tick | CallTick], world: World, on_row: OnRow) -> Simulation:
    paired = world if isinstance(world, SimulatedWorld) else None
    run = Simulation(
        world.engine.name if isinstance(world, SimulatedWorld | BuildWorld) else None, not isinstance(world, BuildWorld)
    )
    try:
        family.start(world)
        for run.steps, tick in enumerate(ticks, 1):
            world.wait(int(tick.wait > 0), tick.wait)
            outcome, cells = family.step(tick)
            if paired:
                paired.compare_state()
            on_row(run.steps, world.timestamp - GENESIS[1], tick.side, outcome, cells)
            run.outcomes[outcome or "no trade"] += 1
            run.samples.offer(run.steps, cells)
    except Divergence as divergence:
        run.divergence = Finding(divergence.kind, divergence.details)
    return run
