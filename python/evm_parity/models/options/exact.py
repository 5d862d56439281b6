"""The option formulas with no rounding, and how far from them each function may lie."""

from fractions import Fraction

from evm_parity import Exact, Rational
from evm_parity.models.math.exact import least, most, ratio
from evm_parity.models.options.structs import Curve, Pool
from evm_parity.models.units import WAD


def utilization(locked: int, assets: int) -> Rational:
    return least(ratio(locked * WAD, assets), WAD)


def rate(curve: Curve, used: Rational) -> Rational:
    rise = least(used, curve.kink) * curve.slope1 + most(used - curve.kink, 0) * curve.slope2
    return least(most(curve.base_rate + Fraction(rise, WAD), curve.min_rate), curve.max_rate)


def multiplier(otm_half: int, delta: int) -> Rational:
    return Fraction(otm_half * WAD, otm_half + delta) if otm_half + delta else WAD


def available(pool: Pool) -> Rational:
    return most(Fraction(pool.pool_assets * (WAD - pool.buffer_fraction), WAD) - pool.locked_notional, 0)


def _rate_after(curve: Curve, pool: Pool, notional: int) -> Rational:
    return rate(curve, utilization(pool.locked_notional + notional, pool.pool_assets))


def spend(curve: Curve, pool: Pool, notional: int, delta: int) -> Rational:
    return Fraction(notional * _rate_after(curve, pool, notional) * multiplier(pool.otm_half, delta), WAD * WAD)


def spend_error(curve: Curve, pool: Pool, notional: int, delta: int) -> Rational:
    effective_error = 3 + Fraction(most(curve.slope1, curve.slope2) + _rate_after(curve, pool, notional), WAD)
    return 1 + notional * effective_error / WAD


def max_notional(curve: Curve, pool: Pool, max_spend: int, delta: int) -> int:
    limit = available(pool) // pool.lot_size
    lots = 0
    for bit in reversed(range(limit.bit_length())):
        more = lots + (1 << bit)
        if more <= limit and spend(curve, pool, more * pool.lot_size, delta) <= max_spend:
            lots = more
    return lots * pool.lot_size


def payout(notional: int, strike: int, close_spot: int) -> Rational:
    return ratio(notional * most(close_spot - strike, 0), close_spot)


UTILIZATION = Exact(utilization, "down")
RATE = Exact(rate, "down", 2)
STRIKE = Exact(lambda spot, delta: Fraction(spot * (WAD + delta), WAD), "down")
MULTIPLIER = Exact(multiplier, "down")
AVAILABLE = Exact(available, "up")
SPEND = Exact(spend, "down", spend_error)
# Where the spend rounds to nothing, the whole pool is free: there is no bound on the excess.
MAX_NOTIONAL = Exact(max_notional, "up", None)
PAYOUT = Exact(payout, "within", lambda notional, strike, close_spot: most(1, Fraction(notional, WAD)))
