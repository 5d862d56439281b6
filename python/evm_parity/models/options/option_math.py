"""Perpetual calls paid for by the second. All values are WAD; delta is how far out of the money the strike is."""

from evm_parity import Revert, mirrors, mostly
from evm_parity.models.math.fixed_point_math import mul_div_down
from evm_parity.models.options import exact, usual
from evm_parity.models.options.jump_rate import Curve, rate, utilization
from evm_parity.models.options.structs import Pool as Pool
from evm_parity.models.units import WAD
from evm_parity.solidity import checked

LIBRARY = "contracts/options/OptionMath.sol:OptionMath"


@mirrors(f"{LIBRARY}.strike", exact=exact.STRIKE)
def strike(spot: int, delta: int) -> int:
    return checked(spot + mul_div_down(spot, delta, WAD))


@mirrors(f"{LIBRARY}.multiplier", exact=exact.MULTIPLIER)
def multiplier(otm_half: int, delta: int) -> int:
    total = checked(otm_half + delta)
    return otm_half * WAD // total if total else WAD


@mirrors(f"{LIBRARY}.available", domain={"pool": usual.POOL}, exact=exact.AVAILABLE)
def available(pool: Pool) -> int:
    buffer = mul_div_down(pool.pool_assets, pool.buffer_fraction, WAD)
    return max(pool.pool_assets - pool.locked_notional - buffer, 0)


@mirrors(
    f"{LIBRARY}.spend",
    domain={"curve": usual.CURVE, "pool": usual.POOL, "notional": usual.AMOUNT, "delta": usual.SHARE},
    exact=exact.SPEND,
)
def spend(curve: Curve, pool: Pool, notional: int, delta: int) -> int:
    full_rate = rate(curve, utilization(checked(pool.locked_notional + notional), pool.pool_assets))
    return mul_div_down(notional, full_rate * multiplier(pool.otm_half, delta) // WAD, WAD)


@mirrors(
    f"{LIBRARY}.maxNotional",
    domain={"curve": usual.CURVE, "pool": usual.POOL, "maxSpend": mostly(0, 10**19), "delta": usual.SHARE},
    exact=exact.MAX_NOTIONAL,
)
def max_notional(curve: Curve, pool: Pool, max_spend: int, delta: int) -> int:
    if not pool.lot_size:
        raise Revert("ZeroLotSize()")
    low, high = 0, available(pool) // pool.lot_size
    while low < high:
        lots = (low + high + 1) // 2
        if spend(curve, pool, lots * pool.lot_size, delta) <= max_spend:
            low = lots
        else:
            high = lots - 1
    return low * pool.lot_size


@mirrors(f"{LIBRARY}.payout", exact=exact.PAYOUT)
def payout(notional: int, strike: int, close_spot: int) -> int:
    if close_spot <= strike:
        return 0
    return mul_div_down(notional, WAD - mul_div_down(strike, WAD, close_spot), WAD)
