"""The fee of one trade: the components in order, the running fee held within [0, cap] after each."""

from typing import NamedTuple

from evm_parity import mirrors
from evm_parity.models.dnmm import exact, usual
from evm_parity.models.dnmm.fee_policy import base_fee, bbo_floor, lvr_fee, size_fee
from evm_parity.models.dnmm.inventory import Book, deviation_bps, quote_value, tilt_bps
from evm_parity.models.dnmm.structs import Maker as Maker
from evm_parity.models.dnmm.structs import Market as Market
from evm_parity.models.dnmm.structs import Params as Params

LIBRARY = "contracts/dnmm/FeePipeline.sol:FeePipeline"


class Breakdown(NamedTuple):
    """What each step added to the running fee. The shares sum to `total_bps`."""

    base_bps: int
    size_bps: int
    tilt_bps: int
    haircut_bps: int
    lvr_bps: int
    floor_bps: int
    total_bps: int


@mirrors(f"{LIBRARY}.feeBps", domain=usual.TRADE, exact=exact.FEE_BPS)
def fee_bps(params: Params, book: Book, market: Market, is_base_in: bool, amount_in: int) -> int:
    return _running_fees(params, book, market, is_base_in, amount_in)[-1]


@mirrors(f"{LIBRARY}.breakdown", domain=usual.TRADE, exact=exact.BREAKDOWN)
def breakdown(params: Params, book: Book, market: Market, is_base_in: bool, amount_in: int) -> Breakdown:
    base, size, tilt, haircut, lvr, floor = _running_fees(params, book, market, is_base_in, amount_in)
    return Breakdown(base, size - base, tilt - size, haircut - tilt, lvr - haircut, floor - lvr, floor)


def _running_fees(params: Params, book: Book, market: Market, is_base_in: bool, amount_in: int) -> list[int]:
    config, maker, cap = params.fee, params.maker, params.fee.cap_bps
    fee = after_base = base_fee(config, market.conf_bps, deviation_bps(book, params.target_base, market.mid))
    if params.enable_size_fee:
        size_wad = quote_value(book, is_base_in, amount_in, market.mid)
        linear, quadratic = config.gamma_size_lin_bps, config.gamma_size_quad_bps
        fee = min(fee + size_fee(size_wad, maker.s0_wad, linear, quadratic, config.size_fee_cap_bps), cap)
    after_size = fee
    if params.enable_inv_tilt:
        tilt = tilt_bps(book, params.tilt, is_base_in, market.mid, market.spread_bps, market.conf_bps)
        fee = min(max(fee + tilt, 0), cap)
    after_tilt = fee
    fee = after_haircut = min(fee + market.haircut_bps, cap)
    if params.enable_lvr_fee:
        fee = min(fee + lvr_fee(market.sigma_bps, maker.ttl_ms, config.kappa_lvr_bps, market.toxicity_bps, cap), cap)
    after_lvr = fee
    if params.enable_bbo_floor:
        fee = min(max(fee, bbo_floor(market.spread_bps, maker.alpha_bbo_bps, maker.beta_floor_bps)), cap)
    return [after_base, after_size, after_tilt, after_haircut, after_lvr, fee]
