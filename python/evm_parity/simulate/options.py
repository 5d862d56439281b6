"""The option market through time."""

from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from evm_parity.declare.calls import SENDERS
from evm_parity.declare.world import World
from evm_parity.models.options.jump_rate import rate, utilization
from evm_parity.models.options.market_config import MarketConfig
from evm_parity.models.options.market_lockstep import MARKET, deploy_market
from evm_parity.models.options.option_market import OptionMarket
from evm_parity.models.testing.test_oracle import Price, TestOracle
from evm_parity.models.testing.test_token import TestToken
from evm_parity.models.units import DAY, WAD, YEAR
from evm_parity.simulate.family import LAST, SUM, Cell, Chart, Family, error_name, trade
from evm_parity.simulate.quantities import configured, without
from evm_parity.simulate.scenario import Tick


class _Funding(NamedTuple):
    assets: int = 1000 * WAD


class OptionsFamily(Family):
    """To open, a size is the most to spend in a day. A close takes the oldest position."""

    sides = ("open", "close", "deposit", "withdraw")
    twins = (OptionMarket, TestToken, TestOracle)
    columns = dict.fromkeys(["spot", "pool_assets", "locked_notional", "utilization", "yearly_rate", "profit"], 18)
    charts = (
        Chart("Spot", ["spot"]),
        Chart("Reserves", ["pool_assets", "locked_notional"]),
        Chart("Utilization and yearly rate", ["utilization", "yearly_rate"]),
        Chart("Providers' profit", ["profit"]),
    )
    more_columns = dict.fromkeys(["payouts", "premiums"], 18)
    contrasts = dict.fromkeys(more_columns, SUM) | dict.fromkeys(["pool_assets", "locked_notional", "profit"], LAST)
    accepted = sides

    def __init__(self, config: dict[str, Any]) -> None:
        self._config = configured(MarketConfig(), without(config, "funding"), "config")
        self._provided = configured(_Funding(), config.get("funding", {}), "config.funding").assets
        self._spot, self._open_ids = 0, deque[int]()

    def start(self, world: World) -> None:
        self._world = world
        deploy_market(world, self._config, SENDERS[:2])
        if self._provided:
            world.must(MARKET, "deposit", self._provided)

    def step(self, tick: Tick) -> tuple[str, Sequence[Cell]]:
        world, market, outcome = self._world, self._world[MARKET], ""
        if tick.price is not None:
            world.must("oracle", "set", Price(tick.price))
            self._spot = tick.price
        self.more_cells = ()
        if tick.side:
            arguments = {"open": (tick.size // DAY, tick.delta), "close": (next(iter(self._open_ids), 0),)}
            step = trade(world, MARKET, tick.side, *arguments.get(tick.side, (tick.size,)))
            outcome = error_name(step.revert) if step.revert else tick.side
            self._provided += tick.size * {"deposit": 1, "withdraw": -1}.get(outcome, 0)
            if outcome == "open":
                self._open_ids.append(step.result)
            elif outcome == "close":
                self._open_ids.popleft()
                self.more_cells = step.result
        assets, locked = (state := market.state).pool_assets, state.locked_notional
        used = utilization(locked, assets)
        return outcome, (
            self._spot,
            assets,
            locked,
            used,
            rate(self._config.curve, used) * YEAR,
            assets - self._provided,
        )
