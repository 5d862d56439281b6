"""An oracle-priced pool of a base and a quote token, funded by its owner, who must configure it before use."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from evm_parity import Call, Reader, twin_of
from evm_parity.models.common.custody import Custody
from evm_parity.models.common.owned import Owned
from evm_parity.models.dnmm import pool_pricing
from evm_parity.models.dnmm.aomq import Trigger
from evm_parity.models.dnmm.inventory import Book, fill
from evm_parity.models.dnmm.pool_pricing import PoolConfig, PoolState
from evm_parity.solidity import require, uint128

Fees = tuple[list[int], list[int]]


class PoolQuote(NamedTuple):
    amount_out: int
    amount_used: int
    is_partial: bool
    fee_bps: int
    trigger: Trigger
    is_cut: bool


def _zeroed(value: Any) -> Any:
    return value._make(map(_zeroed, value)) if isinstance(value, tuple) and hasattr(value, "_make") else type(value)()


@twin_of("contracts/dnmm/DnmPool.sol:DnmPool")
class DnmPool(Owned, Custody):
    config: PoolConfig
    state: PoolState

    def __init__(self, base_token: int, quote_token: int, primary_oracle: int, fallback_oracle: int) -> None:
        self.owner, self.base_token, self.quote_token = self.sender, base_token, quote_token
        self.primary_oracle, self.fallback_oracle = primary_oracle, fallback_oracle
        self.config = _zeroed(PoolConfig())
        self.state = PoolState(Book(0, 0, self.call(base_token, "decimals"), self.call(quote_token, "decimals")))

    def restore(self, read: Reader, calls: Sequence[Call]) -> None:
        self.owner, self.base_token, self.quote_token = map(read, ("owner", "baseToken", "quoteToken"))
        self.primary_oracle, self.fallback_oracle = read("primaryOracle"), read("fallbackOracle")
        self.config, self.state = read("config"), read("state")

    def configure(self, config: PoolConfig) -> None:
        self.only_owner()
        require(not pool_pricing.broken_rules(config), "InvalidConfig()")
        self.config = config
        self.emit("Configured")

    def deposit(self, is_base: bool, amount: int) -> None:
        self.only_owner()
        self.pull(self._book(is_base, amount), amount)
        self.emit("Funded", is_base, amount)

    def withdraw(self, is_base: bool, amount: int) -> None:
        self.only_owner()
        self.pay(self._book(is_base, -amount), amount)
        self.emit("Funded", is_base, -amount)

    def quote(self, is_base_in: bool, amount_in: int) -> PoolQuote:
        self._store_snapshot()
        state = self.state
        trigger, fee_bps, amount_in, is_cut = pool_pricing.decide(self.config, state, is_base_in, amount_in)
        filled = fill(state.book, is_base_in, amount_in, state.snapshot.mid, fee_bps, self.config.floor_bps)
        return PoolQuote(*filled, fee_bps, trigger, is_cut)

    def swap(self, is_base_in: bool, amount_in: int, min_amount_out: int, deadline: int) -> PoolQuote:
        require(self.now <= deadline, "Expired()")
        result = self.quote(is_base_in, amount_in)
        require(result.amount_out >= min_amount_out, "Slippage(uint256,uint256)", result.amount_out, min_amount_out)
        self.pull(self._book(is_base_in, result.amount_used), result.amount_used)
        self.pay(self._book(not is_base_in, -result.amount_out), result.amount_out)
        self.emit("Swapped", self.sender, is_base_in, result)
        return result

    def refresh_snapshot(self) -> None:
        last = self.state.snapshot
        next_allowed_at = last.timestamp + self.config.preview.cooldown_sec
        require(not last.id or self.now >= next_allowed_at, "PreviewSnapshotCooldown(uint256)", next_allowed_at)
        self._store_snapshot()

    def preview_fees(self, sizes: Sequence[int]) -> Fees:
        last, max_age = self.state.snapshot, self.config.preview.max_age_sec
        require(last.id, "PreviewSnapshotUnset()")
        age = self.now - last.timestamp
        require(age <= max_age, "PreviewSnapshotStale(uint256,uint256)", age, max_age)
        return pool_pricing.fees(self.config, self.state, sizes)

    def preview_ladder(self) -> tuple[list[int], list[int], list[int]]:
        rungs = pool_pricing.rungs(self.config)
        return rungs, *self.preview_fees(rungs)

    def preview_fees_fresh(self, sizes: Sequence[int]) -> Fees:
        require(self.config.preview.enable_fresh, "FreshPreviewDisabled()")
        return pool_pricing.fees(self.config, self._observed(), sizes)

    def _observed(self) -> PoolState:
        second, primary = self.call(self.fallback_oracle, "readPrice"), self.call(self.primary_oracle, "readBook")
        return pool_pricing.observe(self.config, self.state, primary, second, self.world.block, self.now)

    def _store_snapshot(self) -> None:
        self.state = self._observed()
        seen, config = self.state.snapshot, self.config
        self.emit("SnapshotStored", seen.id, seen.mid)
        if config.preview.debug_emit:
            rungs = pool_pricing.rungs(config)
            both = pool_pricing.fees(config, self.state, rungs)
            self.emit("PreviewLadderServed", seen.id, rungs, *both, config.params.maker.ttl_ms)

    def _book(self, is_base: bool, change: int) -> int:
        """Books a change of one reserve, and gives that token."""
        (base, quote, base_decimals, quote_decimals), last_mid, health, seen = self.state
        base, quote = (uint128.checked(base + change), quote) if is_base else (base, uint128.checked(quote + change))
        self.state = PoolState(Book(base, quote, base_decimals, quote_decimals), last_mid, health, seen)
        return self.base_token if is_base else self.quote_token
