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
from evm_parity.simulate.options import OptionsFamily
from evm_parity.simulate.otc import OtcFamily
from evm_parity.simulate.pool import PoolFamily
from evm_parity.simulate.scenario import Tick
from evm_parity.simulate.spread import SpreadFamily
from evm_parity.simulate.world import SimulatedWorld
from evm_parity.stateful.divergence import Divergence
from evm_parity.stateful.interface import compile_twins

FAMILIES: dict[str, type[Family]] = {
    "pool": PoolFamily,
    "options": OptionsFamily,
    "spread": SpreadFamily,
    "otc": OtcFamily,
}

_MOST_SAMPLES = 1000

OnRow = Callable[[int, int, str, str, Sequence[Cell]], None]
"""Takes the step, the seconds since the start, the side, the outcome and the family's cells."""


@dataclass
class Simulation:
    engine: str | None
    """None for the twins alone."""
    steps: int = 0
    outcomes: Counter[str] = field(default_factory=Counter)
    samples: list[tuple[int, Sequence[Cell]]] = field(default_factory=list)
    """Evenly spaced steps, for the charts."""
    divergence: Finding | None = None


def open_world(family: Family, engine: str | None) -> SimulatedWorld:
    return SimulatedWorld(compile_twins(family.twins), open_engine(choose_engine(engine, "cancun")))


def builds_of(family: Family) -> list[Artifact]:
    contracts = [interface.artifact for interface in compile_twins(family.twins).values()]
    return contracts or [check.artifact for check in checks_of(family.functions)]


def simulate(family: Family, ticks: Iterable[Tick], world: World, on_row: OnRow) -> Simulation:
    paired = world if isinstance(world, SimulatedWorld) else None
    run, every = Simulation(paired.engine.name if paired else None), 1
    try:
        family.start(world)
        for run.steps, tick in enumerate(ticks, 1):
            world.wait(int(tick.wait > 0), tick.wait)
            outcome, cells = family.step(tick)
            if paired:
                paired.compare_state()
            on_row(run.steps, world.timestamp - GENESIS[1], tick.side, outcome, cells)
            run.outcomes[outcome or "no trade"] += 1
            if run.steps % every == 0:
                run.samples.append((run.steps, cells))
                if len(run.samples) == _MOST_SAMPLES:
                    run.samples, every = run.samples[1::2], 2 * every
    except Divergence as divergence:
        run.divergence = Finding(divergence.kind, divergence.details)
    return run
