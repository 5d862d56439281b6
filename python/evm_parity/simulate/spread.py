"""The spread book through time."""

from collections.abc import Sequence
from typing import Any

from evm_parity.declare.world import World
from evm_parity.models.spread.book_lockstep import ASSETS, BOOK
from evm_parity.models.spread.book_types import TENORS, AssetMarket, Leg
from evm_parity.models.spread.demand_curves import CURVES
from evm_parity.models.spread.spread_book import SpreadBook
from evm_parity.models.units import BPS, WAD, YEAR
from evm_parity.simulate.family import LAST, MEAN, Cell, Chart, Family, error_name, trade
from evm_parity.simulate.quantities import configured, without
from evm_parity.simulate.scenario import Tick
from evm_parity.validation import BadKey

_MARKET = AssetMarket(max_leverage=500 * WAD, max_collateral_factor=WAD // 2, pool_collateral=1_000_000 * WAD)


class SpreadFamily(Family):
    """A size is a notional. Profit is the spread charged over each swap's whole tenor."""

    sides = ("pay-fixed", "receive-fixed")
    twins = (SpreadBook,)
    columns = dict.fromkeys(["pay_fixed", "receive_fixed", "profit", "spread_bps"], 18)
    charts = (
        Chart("Time-weighted notional", ["pay_fixed", "receive_fixed"]),
        Chart("Spread, bps", ["spread_bps"], "dots"),
        Chart("Profit from the spread", ["profit"]),
    )
    contrasts = {"spread_bps": MEAN} | dict.fromkeys(["pay_fixed", "receive_fixed", "profit"], LAST)
    accepted = ("opened",)

    def __init__(self, config: dict[str, Any]) -> None:
        name = str(config.get("curve", "published"))
        if name not in CURVES:
            raise BadKey("config.curve", f"{name!r} is not one of: {', '.join(CURVES)}")
        self._curve, self._profit = CURVES[name], 0
        self._market = configured(_MARKET, without(config, "curve"), "config")

    def start(self, world: World) -> None:
        self._world = world
        world.deploy(BOOK, SpreadBook, TENORS)
        world.must(BOOK, "configure", ASSETS[0], self._market, self._curve)

    def step(self, tick: Tick) -> tuple[str, Sequence[Cell]]:
        outcome, spread_bps, tenor = "", None, tick.tenor or TENORS[0]
        if tick.side:
            step = trade(
                self._world, BOOK, "openSwap", ASSETS[0], Leg(self.sides.index(tick.side)), tenor, tick.size, 0
            )
            outcome = error_name(step.revert) if step.revert else "opened"
            if not step.revert:
                spread_bps = step.result * BPS
                self._profit += tick.size * step.result * tenor // (WAD * YEAR)
        legs = [self._world.must(BOOK, "legNotional", ASSETS[0], leg) for leg in Leg]
        return outcome, (*legs, self._profit, spread_bps)
