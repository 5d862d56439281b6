"""Keeps each asset's time-weighted demand and collateral, and quotes the demand spread."""

from collections.abc import Sequence
from itertools import pairwise

from evm_parity import Call, Reader, twin_of
from evm_parity.models.common.owned import Owned
from evm_parity.models.spread import demand_spread
from evm_parity.models.spread.book_types import TENORS, AssetMarket, Entry, Leg
from evm_parity.models.spread.demand_spread import Segment
from evm_parity.solidity import checked, require


@twin_of("contracts/spread/SpreadBook.sol:SpreadBook")
class SpreadBook(Owned):
    def __init__(self, tenors: Sequence[int] = TENORS) -> None:
        require(all(shorter < longer for shorter, longer in pairwise((0, *tenors))), "InvalidTenor()")
        self.owner, self.tenors = self.sender, tuple(tenors)
        self._markets: dict[int, AssetMarket] = {}
        self._curves: dict[int, tuple[Segment, ...]] = {}
        self._entries: dict[tuple[int, int, int], Entry] = {}

    def restore(self, read: Reader, calls: Sequence[Call]) -> None:
        self.owner, self.tenors = read("owner"), read("tenors")
        assets = {call.args[0] for call in calls}
        self._markets = {asset: read("markets", asset) for asset in assets}
        self._curves = {asset: read("curveOf", asset) for asset in assets}
        keys = [(asset, int(leg), tenor) for asset in assets for leg in Leg for tenor in self.tenors]
        self._entries = {key: read("entries", *key) for key in keys}

    def markets(self, asset: int) -> AssetMarket:
        return self._markets.get(asset, AssetMarket())

    def entries(self, asset: int, leg: Leg, tenor: int) -> Entry:
        return self._entries.get((asset, leg, tenor), Entry())

    def configure(self, asset: int, market: AssetMarket, curve: Sequence[Segment]) -> None:
        self.only_owner()
        require(curve, "InvalidCurve()")
        self._markets[asset], self._curves[asset] = market, tuple(curve)
        self.emit("Configured", asset)

    def open_swap(self, asset: int, leg: Leg, tenor: int, notional: int, collateral: int) -> int:
        require(tenor in self.tenors, "InvalidTenor()")
        quoted = self.spread(asset, leg, notional)
        self._entries[asset, leg, tenor] = Entry(self._decayed(asset, leg, tenor) + notional, self.now)
        market = self.markets(asset)
        side = "pay_fixed_collateral" if leg == Leg.PAY_FIXED else "receive_fixed_collateral"
        self._markets[asset] = market._replace(**{side: checked(getattr(market, side) + collateral)})
        self.emit("SwapOpened", asset, leg, tenor, notional, quoted)
        return quoted

    def spread(self, asset: int, leg: Leg, notional: int) -> int:
        require(self.curve_of(asset), "UnknownAsset()")
        max_leverage, max_collateral_factor, *collateral = self.markets(asset)
        depth = demand_spread.notional_depth(demand_spread.lp_depth(*collateral), max_leverage, max_collateral_factor)
        own, other = self.leg_notional(asset, leg), self.leg_notional(asset, Leg(1 - leg))
        return demand_spread.spread(self.curve_of(asset), depth, own, other, notional)

    def leg_notional(self, asset: int, leg: Leg) -> int:
        return sum(self._decayed(asset, leg, tenor) for tenor in self.tenors)

    def curve_of(self, asset: int) -> tuple[Segment, ...]:
        return self._curves.get(asset, ())

    def _decayed(self, asset: int, leg: Leg, tenor: int) -> int:
        notional, updated_at = self.entries(asset, leg, tenor)
        return demand_spread.decay(notional, self.now - updated_at, tenor)
