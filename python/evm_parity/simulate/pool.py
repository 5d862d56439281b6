"""The DNMM pool through time."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from evm_parity.declare.calls import SENDERS
from evm_parity.declare.world import World
from evm_parity.models.dnmm import pool_pricing
from evm_parity.models.dnmm.aomq import Trigger
from evm_parity.models.dnmm.dnm_pool import DnmPool
from evm_parity.models.dnmm.pool_lockstep import POOL, deploy_pool
from evm_parity.models.dnmm.pool_pricing import PoolConfig
from evm_parity.models.testing.test_oracle import Price, TestOracle
from evm_parity.models.testing.test_token import TestToken
from evm_parity.models.units import BPS, WAD
from evm_parity.simulate.family import LAST, MEAN, SUM, Cell, Chart, Family, error_name, trade
from evm_parity.simulate.quantities import configured, without
from evm_parity.simulate.scenario import Tick
from evm_parity.simulate.world import BuildWorld
from evm_parity.validation import BadKey

_FEES = ("base_bps", "size_bps", "tilt_bps", "haircut_bps", "lvr_bps", "floor_bps", "aomq_bps")
_OUTCOMES = {trigger: f"filled in {trigger.name.lower().replace('_', ' ')}" for trigger in Trigger} | {
    Trigger.NONE: "filled"
}


class Funding(NamedTuple):
    base: int = 400 * WAD
    quote: int = 1_000_000 * WAD
    base_decimals: int = 18
    quote_decimals: int = 6


class PoolFamily(Family):
    """A size is a quote value. Profit is against holding the first deposit."""

    sides = ("buy", "sell")
    twins = (DnmPool, TestToken, TestOracle)
    columns = {
        "mid": 18,
        "base_reserves": 18,
        "quote_reserves": 18,
        "profit": 18,
        "filled": 18,
        "spread_bps": 0,
        "sigma_bps": 0,
        "divergence_bps": 0,
        "fee_bps": 0,
    } | dict.fromkeys(_FEES, 0)
    charts = (
        Chart("Fee by component, bps", _FEES, "stacked"),
        Chart("Value filled, in quote", ["filled"], "dots"),
        Chart("Price", ["mid"]),
        Chart("Spread, sigma and divergence, bps", ["spread_bps", "sigma_bps", "divergence_bps"]),
        Chart("Base reserves", ["base_reserves"]),
        Chart("Quote reserves", ["quote_reserves"]),
        Chart("Profit against holding, in quote", ["profit"]),
    )

    more_columns: Mapping[str, int] = {"fees": 18}
    contrasts = {"fee_bps": MEAN, "fees": SUM, "filled": SUM} | dict.fromkeys(
        ["base_reserves", "quote_reserves", "profit"], LAST
    )
    accepted = ("filled",)

    def __init__(self, config: dict[str, Any]) -> None:
        self._funding = funding = configured(Funding(), config.get("funding", {}), "config.funding")
        rules = configured(PoolConfig(), without(config, "funding"), "config")
        self._base_unit, self._quote_unit = int(10**funding.base_decimals), int(10**funding.quote_decimals)
        target = (rules.params.target_base or funding.base) * self._base_unit // WAD
        self._config = rules._replace(params=rules.params._replace(target_base=target))
        for key, rule in pool_pricing.broken_rules(self._config):
            raise BadKey(f"config.{key}", f"a pool needs {rule}")
        if max(target, funding.base * self._base_unit // WAD, funding.quote * self._quote_unit // WAD) >= 2**127:
            raise BadKey("config.funding", "this is more than a pool holds")
        self._price = 0

    def start(self, world: World) -> None:
        self._world, funding = world, self._funding
        deploy_pool(world, funding.base_decimals, funding.quote_decimals, SENDERS[:2])
        # Setting a price cannot revert, so with no EVM to tell it goes straight to the twin.
        self._publish_primary, self._publish_fallback = (
            world[name].set if type(world) is World else partial(world.must, name, "set")
            for name in ("primary", "fallback")
        )
        world.must(POOL, "configure", self._config)
        world.must(POOL, "deposit", True, funding.base * self._base_unit // WAD)
        world.must(POOL, "deposit", False, funding.quote * self._quote_unit // WAD)

    def step(self, tick: Tick) -> tuple[str, Sequence[Cell]]:
        pool, self.more_cells = self._world[POOL], ()
        if tick.fallback_price is not None:
            self._publish_fallback(Price(tick.fallback_price, 0, 0, tick.spread))
        if tick.price is not None:
            self._publish_primary(Price.around(tick.price, tick.spread))
        price = self._price = tick.price or tick.fallback_price or self._price
        outcome, traded = self._swap(tick) if tick.side else ("", ())
        book = pool.state.book
        base, quote = book.base_reserves * WAD // self._base_unit, book.quote_reserves * WAD // self._quote_unit
        profit = (base - self._funding.base) * price // WAD + quote - self._funding.quote
        return outcome, (price, base, quote, profit, *traded)

    def _swap(self, tick: Tick) -> tuple[str, Sequence[Cell]]:
        world, is_base_in = self._world, tick.side == "sell"
        book = world[POOL].state.book
        asked = (
            tick.size * self._base_unit // (self._price or WAD) if is_base_in else tick.size * self._quote_unit // WAD
        )
        asked = min(asked, 2**128 - 1)
        step = trade(world, POOL, "swap", is_base_in, asked, 0, world.timestamp)
        if step.revert:
            return error_name(step.revert), ()
        quote, seen = step.result, world[POOL].state.snapshot
        filled = (quote.amount_out if is_base_in else quote.amount_used) * WAD // self._quote_unit
        measures = filled, seen.spread_bps, seen.sigma_bps, seen.divergence_bps
        if isinstance(world, BuildWorld):  # the model's shares may not be this build's
            self.more_cells = (filled * quote.fee_bps // max(BPS - quote.fee_bps * is_base_in, 1),)
            return _OUTCOMES.get(quote.trigger, "filled"), (*measures, quote.fee_bps)
        market = pool_pricing.market_of(self._config, seen, quote.trigger)
        *shares, total = pool_pricing.fee_shares(self._config.params, book, market, is_base_in, asked)
        return _OUTCOMES[quote.trigger], (*measures, quote.fee_bps, *shares, quote.fee_bps - total)
