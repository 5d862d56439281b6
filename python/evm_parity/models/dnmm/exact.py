"""The DNMM formulas with no rounding, and how far from them each function may lie.

A bound counts one unit for each division that rounds, scaled by whatever multiplies it afterwards.
"""

from fractions import Fraction

from evm_parity import Exact, Rational
from evm_parity.models.dnmm.structs import AomqConfig, Book, FeeConfig, Market, Params, Tilt
from evm_parity.models.math.exact import least, most, ratio, ratio_error, root
from evm_parity.models.units import BPS, WAD

# Rounding inside a WAD intermediate moves a 16-bit fee by less than this.
_TRACE = Fraction(1, 10**6)


def base_fee(config: FeeConfig, conf: Rational, deviation: Rational) -> Rational:
    conf_term = ratio(conf * config.alpha_conf_numerator, config.alpha_conf_denominator)
    deviation_term = ratio(deviation * config.beta_inv_dev_numerator, config.beta_inv_dev_denominator)
    return least(config.base_bps + conf_term + deviation_term, config.cap_bps)


def size_fee(size: Rational, s0: int, linear: int, quadratic: int, cap: int) -> Rational:
    units = ratio(size, s0)
    return least(units * linear + units * units * quadratic, cap)


def lvr_fee(sigma: int, ttl_ms: int, kappa: int, toxicity: int, cap: int) -> Rational:
    return least(kappa * (sigma * root(Fraction(ttl_ms, 1000)) + toxicity) / BPS, cap)


def spread_bps(bid: int, ask: int) -> Rational:
    return Fraction(2 * BPS * (ask - bid), ask + bid) if 0 < bid < ask else 0


def bbo_floor(spread: int, alpha: int, beta: int) -> Rational:
    return most(least(Fraction(spread * alpha, BPS), 65_535), beta)


def _wad(book: Book, is_base: bool, amount: Rational) -> Fraction:
    return Fraction(amount * WAD, 10 ** (book.base_decimals if is_base else book.quote_decimals))


def _value(book: Book, mid: int) -> Fraction:
    return _wad(book, False, book.quote_reserves) + _wad(book, True, book.base_reserves) * mid / WAD


def _value_error(mid: int) -> Fraction:
    return 2 + Fraction(mid, WAD)


def deviation_bps(book: Book, target: int, mid: int) -> Rational:
    return BPS * ratio(_wad(book, True, abs(book.base_reserves - target)), _value(book, mid))


def deviation_error(book: Book, target: int, mid: int) -> Rational:
    distance = _wad(book, True, abs(book.base_reserves - target))
    return 1 + BPS * ratio_error(distance, 1, _value(book, mid), _value_error(mid))


def _excess_and_balanced(book: Book, mid: int) -> tuple[Fraction, Fraction]:
    balanced = ratio(_value(book, mid) * WAD, 2 * mid)
    return _wad(book, True, book.base_reserves) - balanced, balanced


def _weights(tilt: Tilt, spread: int, conf: int) -> tuple[Fraction, Fraction]:
    """The factor on the raw tilt, and its error."""
    by_conf, by_spread = (
        Fraction(conf * tilt.conf_weight_bps, BPS**2),
        Fraction(spread * tilt.spread_weight_bps, BPS**2),
    )
    weight = 1 + by_conf + by_spread if tilt.sum_weights else (1 + by_conf) * (1 + by_spread)
    return weight, (2 + by_conf + by_spread) / BPS


def tilt_bps(book: Book, tilt: Tilt, is_base_in: bool, mid: int, spread: int, conf: int) -> Rational:
    raw = ratio(*_excess_and_balanced(book, mid)) * 100 * tilt.bps_per_1pct
    held = most(-tilt.max_bps, least(raw * _weights(tilt, spread, conf)[0], tilt.max_bps))
    return held if is_base_in else -held


def tilt_error(book: Book, tilt: Tilt, is_base_in: bool, mid: int, spread: int, conf: int) -> Rational:
    excess, balanced = _excess_and_balanced(book, mid)
    balanced_error = 1 + ratio(_value_error(mid) * WAD, 2 * mid)
    imbalance_error = 1 + BPS * ratio_error(abs(excess), 1 + balanced_error, balanced, balanced_error)
    raw = ratio(abs(excess), balanced) * 100 * tilt.bps_per_1pct
    weight, weight_error = _weights(tilt, spread, conf)
    return 1 + (1 + Fraction(imbalance_error * tilt.bps_per_1pct, 100)) * weight + raw * weight_error


def _price(is_base_in: bool, mid: int) -> Fraction:
    return Fraction(mid, WAD) if is_base_in else Fraction(WAD, mid)


def amount_out(book: Book, is_base_in: bool, amount_in: int, mid: int, fee: int, floor: int) -> Rational:
    net_wad = _wad(book, is_base_in, amount_in) * _price(is_base_in, mid) * (BPS - fee) / BPS
    reserves = book.quote_reserves if is_base_in else book.base_reserves
    return least(net_wad / _wad(book, not is_base_in, 1), Fraction(reserves * most(BPS - floor, 0), BPS))


def amount_out_error(book: Book, is_base_in: bool, amount_in: int, mid: int, fee: int, floor: int) -> Rational:
    return 1 + (_price(is_base_in, mid) + 1) / _wad(book, not is_base_in, 1)


def _size_step(params: Params, size: Rational) -> Rational:
    fee = params.fee
    return size_fee(size, params.maker.s0_wad, fee.gamma_size_lin_bps, fee.gamma_size_quad_bps, fee.size_fee_cap_bps)


def _trade_size(book: Book, is_base_in: bool, amount_in: int, mid: int) -> Fraction:
    return _wad(book, is_base_in, amount_in) * (Fraction(mid, WAD) if is_base_in else 1)


def fee_bps(params: Params, book: Book, market: Market, is_base_in: bool, amount_in: int) -> Rational:
    config, maker, cap = params.fee, params.maker, params.fee.cap_bps
    fee = base_fee(config, market.conf_bps, deviation_bps(book, params.target_base, market.mid))
    for step in (
        params.enable_size_fee * _size_step(params, _trade_size(book, is_base_in, amount_in, market.mid)),
        params.enable_inv_tilt
        * tilt_bps(book, params.tilt, is_base_in, market.mid, market.spread_bps, market.conf_bps),
        market.haircut_bps,
        params.enable_lvr_fee * lvr_fee(market.sigma_bps, maker.ttl_ms, config.kappa_lvr_bps, market.toxicity_bps, cap),
    ):
        fee = least(most(fee + step, 0), cap)
    floor = params.enable_bbo_floor * bbo_floor(market.spread_bps, maker.alpha_bbo_bps, maker.beta_floor_bps)
    return least(most(fee, floor), cap)


def fee_error(params: Params, book: Book, market: Market, is_base_in: bool, amount_in: int) -> Rational:
    beta = ratio(params.fee.beta_inv_dev_numerator, params.fee.beta_inv_dev_denominator)
    size = _trade_size(book, is_base_in, amount_in, market.mid)
    size_error = 2 + _TRACE + _size_step(params, size) - _size_step(params, most(size - _value_error(market.mid), 0))
    tilt = tilt_error(book, params.tilt, is_base_in, market.mid, market.spread_bps, market.conf_bps)
    optional = (
        params.enable_size_fee * size_error + params.enable_inv_tilt * tilt + params.enable_lvr_fee * (1 + _TRACE)
    )
    return 2 + beta * deviation_error(book, params.target_base, market.mid) + optional


def cut_input(
    config: AomqConfig, book: Book, trigger: int, is_base_in: bool, amount_in: int, mid: int, fee: int, cap: int
) -> Rational:
    if not (trigger and config.min_quote_notional):
        return amount_in
    gross = Fraction(config.min_quote_notional * BPS, BPS - most(fee, least(config.emergency_spread_bps, cap)))
    return least(amount_in, gross / _trade_size(book, is_base_in, 1, mid))


def cut_input_error(
    config: AomqConfig, book: Book, trigger: int, is_base_in: bool, amount_in: int, mid: int, fee: int, cap: int
) -> Rational:
    gross_error = 1 + Fraction(BPS, BPS - most(fee, least(config.emergency_spread_bps, cap)))
    return 1 + (1 + gross_error / _price(is_base_in, mid)) / _wad(book, is_base_in, 1)


BASE_FEE = Exact(base_fee, "down", 2)
SIZE_FEE = Exact(size_fee, "down", 2 + _TRACE)
# Not "up": the root of the TTL is rounded down first.
LVR_FEE = Exact(lvr_fee, "within", 1 + _TRACE)
# The mid is rounded down, which raises the spread of dust prices.
SPREAD_BPS = Exact(spread_bps, "within", lambda bid, ask: most(1, ratio(spread_bps(bid, ask), bid + ask - 1)))
BBO_FLOOR = Exact(bbo_floor, "down")
DEVIATION_BPS = Exact(deviation_bps, "within", deviation_error)
TILT_BPS = Exact(tilt_bps, "within", tilt_error)
# Not "down": the fee and the floor are rounded down, which favours the trader.
FILL = Exact(amount_out, "within", amount_out_error, pick=lambda fill: fill[0])
FEE_BPS = Exact(fee_bps, "within", fee_error)
BREAKDOWN = Exact(fee_bps, "within", fee_error, pick=lambda shares: shares.total_bps)
DECIDE = Exact(cut_input, "up", cut_input_error, pick=lambda decision: decision.amount_in)
SIGMA_SAMPLE = Exact(
    lambda spread, mid, last, cap: least(most(spread, BPS * ratio(abs(mid - last), last)), cap), "down"
)
NEXT_SIGMA = Exact(lambda sigma, sample, weight: sample + Fraction((sigma - sample) * weight, BPS), "down")
DELTA_BPS = Exact(lambda primary, fallback: BPS * ratio(abs(primary - fallback), most(primary, fallback)), "down")
