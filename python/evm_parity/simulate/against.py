"""Plays one scenario on the old and the new Solidity."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from evm_parity.abi.events import first_difference
from evm_parity.abi.text import describe_outcome
from evm_parity.declare.calls import GENESIS
from evm_parity.errors import BadInput
from evm_parity.evm.engine import Receipt
from evm_parity.models.units import format_units
from evm_parity.simulate.family import LAST, MEAN, SUM, Cell, Family
from evm_parity.simulate.own_contract import CallTick
from evm_parity.simulate.run import OnRow, Samples
from evm_parity.simulate.scenario import Tick
from evm_parity.simulate.world import BuildWorld
from evm_parity.solidity import Revert
from evm_parity.stateful.side import Request

VERSIONS = ("old", "new")


class Measure(NamedTuple):
    name: str
    decimals: int
    totalled: str


@dataclass
class Contrast:
    engine: str
    has_cold_gas: bool
    measures: Sequence[Measure]
    steps: int = 0
    differing: int = 0
    """Steps that differ in more than their gas."""
    first: dict[str, str] = field(default_factory=dict)
    """The first of those."""
    outcomes: tuple[Counter[str], Counter[str]] = field(default_factory=lambda: (Counter(), Counter()))
    totals: list[tuple[Cell, Cell]] = field(default_factory=list)
    """Of each measure."""
    samples: Samples = field(default_factory=Samples)
    """Each measure's old and then its new value. What is summed is summed up to that step."""


def measures_of(family: Family) -> list[Measure]:
    decimals = {**family.columns, **family.more_columns}
    own = [Measure(name, decimals[name], totalled) for name, totalled in family.contrasts.items()]
    return [*own, Measure("rejected", 0, SUM), Measure("gas", 0, SUM)]


class _Market:
    """One version."""

    def __init__(self, name: str, family: Family, world: BuildWorld) -> None:
        self.name, self._family, self.world, self._measures = name, family, world, measures_of(family)
        self._sums, self._counts = [0] * len(self._measures), [0] * len(self._measures)
        self.outcome, self.cells = "", list[Cell]()
        self.receipts: list[tuple[Request, Receipt]] = []

    def play(self, tick: Tick | CallTick | None) -> None:
        """None starts it."""
        self.world.receipts, self.world.pure_gas = [], 0
        try:
            self._step(tick) if tick else self._family.start(self.world)
        except Revert as revert:
            raise BadInput(f"the {self.name} version refuses the scenario's own set-up or prices: {revert}") from None
        except BadInput as error:
            raise BadInput(f"in the {self.name} version: {error}") from error
        self.receipts = self.world.receipts

    def _step(self, tick: Tick | CallTick) -> None:
        family, world = self._family, self.world
        world.wait(int(tick.wait > 0), tick.wait)
        self.outcome, cells = family.step(tick)
        values = dict(zip(family.columns, cells, strict=False)) | dict(
            zip(family.more_columns, family.more_cells, strict=False)
        )
        values["rejected"] = int(bool(self.outcome) and not self.outcome.startswith(family.accepted))
        values["gas"] = world.pure_gas + sum(
            one.gas for request, one in world.receipts if family.is_trade(request.sender)
        )
        self.cells = [values.get(measure.name) for measure in self._measures]
        for at, (measure, cell) in enumerate(zip(self._measures, self.cells, strict=True)):
            if cell is not None:
                self._sums[at], self._counts[at] = (
                    cell + self._sums[at] * (measure.totalled != LAST),
                    self._counts[at] + 1,
                )

    def charted(self) -> list[Cell]:
        rows = zip(self._measures, self._sums, self.cells, strict=True)
        return [total if measure.totalled == SUM else cell for measure, total, cell in rows]

    def totals(self) -> list[Cell]:
        """A mean keeps four more decimals."""
        rows = zip(self._measures, self._sums, self._counts, strict=True)
        return [
            (total * 10**4 // count if count else None) if one.totalled == MEAN else total for one, total, count in rows
        ]


def contrast(
    families: Sequence[Family], worlds: Sequence[BuildWorld], ticks: Iterable[Tick | CallTick], on_row: OnRow
) -> Contrast:
    old, new = markets = list(map(_Market, VERSIONS, families, worlds))
    run = Contrast(worlds[1].engine.name, worlds[1].engine.measures_cold, measures_of(families[1]))
    for market in markets:
        market.play(None)
    for run.steps, tick in enumerate(ticks, 1):
        for market, outcomes in zip(markets, run.outcomes, strict=True):
            market.play(tick)
            outcomes[market.outcome or "no trade"] += 1
        if details := _difference(old, new, run.measures, is_wanted=not run.first):
            run.differing += 1
            run.first = run.first or {"step": f"{run.steps:,}" + f" ({tick.side})" * bool(tick.side)} | details
        cells = [
            cell for one, other in zip(old.cells, new.cells, strict=True) for cell in (one, other, less(other, one))
        ]
        on_row(run.steps, new.world.timestamp - GENESIS[1], tick.side, f"{old.outcome},{new.outcome}", cells)
        run.samples.offer(run.steps, [cell for pair in zip(old.charted(), new.charted(), strict=True) for cell in pair])
    run.totals = list(zip(old.totals(), new.totals(), strict=True))
    return run


def less(first: Cell, second: Cell) -> Cell:
    return None if first is None or second is None else first - second


def _difference(old: _Market, new: _Market, measures: Sequence[Measure], is_wanted: bool) -> dict[str, str]:
    """Only the first is described."""
    calls = [[(one.outcome, one.logs) for _, one in market.receipts] for market in (old, new)]
    if calls[0] == calls[1] and (old.outcome, old.cells[:-1]) == (new.outcome, new.cells[:-1]):
        return {}
    details = (
        {"outcome": f"{old.outcome or 'no trade'}, now {new.outcome or 'no trade'}"}
        if old.outcome != new.outcome or not is_wanted
        else {}
    )
    for (asked, before), (request, after) in zip(old.receipts, new.receipts, strict=False) if is_wanted else ():
        if before.outcome != after.outcome:
            sides = zip(VERSIONS, (asked, request), (before, after), strict=True)
            said = {
                name: describe_outcome(one.outcome, call.entry.results, call.to.interface.errors)
                for name, call, one in sides
            }
            details |= {"in": str(request)} | said
            break
        events = {one.address: one.interface.events for one in new.world.contracts.values()}
        if found := first_difference(after.logs, before.logs, events, *VERSIONS[::-1]):
            details |= {"in": str(request)} | found[0]
            break
    for measure, before_cell, after_cell in zip(measures[:-2], old.cells, new.cells, strict=False) if is_wanted else ():
        if before_cell != after_cell:
            shown = (
                "none" if cell is None else format_units(cell, measure.decimals) for cell in (before_cell, after_cell)
            )
            details[measure.name.replace("_", " ")] = ", now ".join(shown)
    return details or {"in": "the calls that it makes"}
