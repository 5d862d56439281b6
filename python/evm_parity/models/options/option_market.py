"""A pool of one token that sells perpetual calls on it. A premium accrues by the second and is settled on closing."""

from collections.abc import Sequence
from typing import NamedTuple

from evm_parity import Call, Reader, twin_of
from evm_parity.models.common.custody import Custody
from evm_parity.models.math.fixed_point_math import mul_div_down, mul_div_up
from evm_parity.models.options import option_math
from evm_parity.models.options.market_config import MarketConfig
from evm_parity.models.options.option_math import Pool
from evm_parity.solidity import checked, require


class MarketState(NamedTuple):
    pool_assets: int = 0
    premium_owed: int = 0
    locked_notional: int = 0
    total_spend: int = 0
    total_shares: int = 0
    accrued_at: int = 0
    last_position_id: int = 0


class Position(NamedTuple):
    trader: int = 0
    notional: int = 0
    strike: int = 0
    spend: int = 0
    opened_at: int = 0


@twin_of("contracts/options/OptionMarket.sol:OptionMarket")
class OptionMarket(Custody):
    config: MarketConfig
    state: MarketState

    def __init__(self, token: int, oracle: int, config: MarketConfig) -> None:
        self.token, self.oracle, self.config, self.state = token, oracle, config, MarketState()
        self.shares_of: dict[int, int] = {}
        self.open_positions: dict[int, Position] = {}

    def restore(self, read: Reader, calls: Sequence[Call]) -> None:
        self.token, self.oracle, self.config, self.state = map(read, ("token", "oracle", "config", "state"))
        self.shares_of = {call.sender: read("sharesOf", call.sender) for call in calls}
        ids = {call.args[0] for call in calls if call.function == "close"}
        ids |= {self.state.last_position_id - back for back in range(min(len(calls), self.state.last_position_id))}
        self.open_positions = {id_: position for id_ in ids if (position := read("positions", id_)).trader}

    def positions(self, id_: int) -> Position:
        return self.open_positions.get(id_, Position())

    def deposit(self, amount: int) -> int:
        self._accrue()
        shares = mul_div_down(amount, self.state.total_shares + 1, self.state.pool_assets + 1)
        require(shares, "TooSmall()")
        self._move_shares(shares, amount)
        self.pull(self.token, amount)
        self.emit("Deposited", self.sender, amount, shares)
        return shares

    def withdraw(self, amount: int) -> int:
        self._accrue()
        self._require_free(amount)
        shares = mul_div_up(amount, self.state.total_shares + 1, self.state.pool_assets + 1)
        self._move_shares(-shares, -amount)
        self.pay(self.token, amount)
        self.emit("Withdrawn", self.sender, amount, shares)
        return shares

    def open(self, max_spend: int, delta: int) -> int:
        self._accrue()
        strike, pool = option_math.strike(self._spot(), delta), self._pool()
        notional = option_math.max_notional(self.config.curve, pool, max_spend, delta)
        require(notional, "TooSmall()")
        self._require_free(notional)
        spend = option_math.spend(self.config.curve, pool, notional, delta)
        self._add(locked_notional=notional, total_spend=spend, last_position_id=1)
        id_ = self.state.last_position_id
        self.open_positions[id_] = Position(self.sender, notional, strike, spend, self.now)
        self.emit("Opened", id_, self.open_positions[id_])
        return id_

    def close(self, id_: int) -> tuple[int, int]:
        """The payout and the premium."""
        trader, notional, strike, spend, opened_at = self.positions(id_)
        require(trader == self.sender, "NotTheTrader()")
        self._accrue()
        close_spot = self._spot()
        payout, premium = option_math.payout(notional, strike, close_spot), spend * (self.now - opened_at)
        del self.open_positions[id_]
        self._add(pool_assets=-payout, premium_owed=-premium, locked_notional=-notional, total_spend=-spend)
        (self.pay if payout >= premium else self.pull)(self.token, abs(payout - premium))
        self.emit("Closed", id_, close_spot, payout, premium)
        return payout, premium

    def _accrue(self) -> None:
        elapsed = self.now - self.state.accrued_at
        premium = self.state.total_spend * elapsed
        self._add(pool_assets=premium, premium_owed=premium, accrued_at=elapsed)

    def _require_free(self, amount: int) -> None:
        held = self.state.pool_assets - self.state.premium_owed - self.state.locked_notional
        free = min(option_math.available(self._pool()), held)
        require(amount <= free, "NotAvailable(uint256)", free)

    def _pool(self) -> Pool:
        state, config = self.state, self.config
        return Pool(state.pool_assets, state.locked_notional, config.buffer_fraction, config.otm_half, config.lot_size)

    def _spot(self) -> int:
        mid, _, _, age = self.call(self.oracle, "readBook")
        require(mid and age <= self.config.max_age_sec, "OracleStale()")
        return int(mid)

    def _move_shares(self, shares: int, assets: int) -> None:
        self.shares_of[self.sender] = checked(self.shares_of.get(self.sender, 0) + shares)
        self._add(total_shares=shares, pool_assets=assets)

    def _add(self, **changes: int) -> None:
        state = self.state
        self.state = state._replace(
            **{name: checked(getattr(state, name) + change) for name, change in changes.items()}
        )
