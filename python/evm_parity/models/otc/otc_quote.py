"""A maker's price against what the same size would cost on an AMM.

Prices, USD amounts, ratios and basis points are all WAD: 8 bps is `8 * WAD`.
"""

from enum import IntEnum
from typing import NamedTuple

from evm_parity import Revert, mirrors, mostly, one_of
from evm_parity.models.math.fixed_point_math import mul_div_down, mul_div_up
from evm_parity.models.otc import exact
from evm_parity.models.otc.structs import LADDER as LADDER
from evm_parity.models.otc.structs import Band as Band
from evm_parity.models.otc.structs import OtcConfig as OtcConfig
from evm_parity.models.otc.structs import Premium as Premium
from evm_parity.models.otc.structs import Request as Request
from evm_parity.models.units import BPS, WAD
from evm_parity.solidity import checked

LIBRARY = "contracts/otc/OtcQuote.sol:OtcQuote"
WHOLE_BPS = BPS * WAD


class Refusal(IntEnum):
    NONE = 0
    EXPIRY_OUT_OF_RANGE = 1
    GAS_TOO_HIGH = 2
    CONFIRMATION_MISSING = 3
    CANNOT_BEAT_AMM = 4
    EDGE_TOO_THIN = 5


class Stance(IntEnum):
    NEAR_FAIR = 0
    BALANCED = 1
    CAPTURE_EDGE = 2


class Quote(NamedTuple):
    """A refused quote has only its refusal, band and stance."""

    refusal: Refusal
    price: int
    premium_bps: int
    edge_bps: int
    saving_bps: int
    band: int
    stance: Stance


USUAL_PRICE = mostly(90 * WAD, 110 * WAD)
_USUAL_CAPS = {
    "haircutBps": mostly(one_of(0, 0, 20 * WAD, 70 * WAD, 120 * WAD)),
    "capOverrideBps": mostly(0, 600 * WAD),
}
USUAL_QUOTE = {
    "config": mostly(one_of(OtcConfig(), OtcConfig(protocol_fee_bps=5 * WAD))),
    "request": {
        "spotPrice": USUAL_PRICE,
        "ammExecPrice": USUAL_PRICE,
        "sizeUsd": mostly(10**22, 10**24),
        "depthUsd": mostly(10**22, 10**24),
        "gasUsd": mostly(0, 10**20),
        "expirySec": mostly(1_800, 86_400),
    }
    | _USUAL_CAPS,
}


@mirrors(f"{LIBRARY}.impactBps", exact=exact.IMPACT_BPS)
def impact_bps(taker_buys: bool, spot_price: int, price: int) -> int:
    gap = price - spot_price if taker_buys else spot_price - price
    return mul_div_down(max(gap, 0), WHOLE_BPS, spot_price)


@mirrors(f"{LIBRARY}.sizeRatio", exact=exact.SIZE_RATIO)
def size_ratio(size_usd: int, depth_usd: int) -> int:
    return mul_div_down(size_usd, WAD, depth_usd)


@mirrors(
    f"{LIBRARY}.premiumBps",
    domain={"premium": mostly(one_of(Premium())), "impact": mostly(WAD, 1000 * WAD)} | _USUAL_CAPS,
    exact=exact.PREMIUM_BPS,
)
def premium_bps(premium: Premium, impact: int, haircut_bps: int = 0, cap_override_bps: int = 0) -> int:
    """The premium before the ladder."""
    if haircut_bps and not premium.min_haircut_bps <= haircut_bps <= premium.max_haircut_bps:
        raise Revert("InvalidHaircut(uint256)", haircut_bps)
    share = max(premium.min_bps, mul_div_down(impact, premium.impact_share, WAD))
    return min(checked(share + haircut_bps), cap_override_bps or premium.cap_bps)


@mirrors(f"{LIBRARY}.priceAt", domain={"premium": mostly(0, WHOLE_BPS)}, exact=exact.PRICE_AT)
def price_at(taker_buys: bool, spot_price: int, premium: int) -> int:
    move = mul_div_up(spot_price, premium, WHOLE_BPS)
    return checked(spot_price + move if taker_buys else spot_price - move)


@mirrors(f"{LIBRARY}.quote", domain=USUAL_QUOTE, exact=exact.QUOTE)
def quote(config: OtcConfig, request: Request) -> Quote:
    ratio = size_ratio(request.size_usd, request.depth_usd)
    band = _band_of(config.ladder, ratio)
    if ratio >= config.capture_ratio:
        stance = Stance.CAPTURE_EDGE
    else:
        stance = Stance.BALANCED if ratio >= config.balanced_ratio else Stance.NEAR_FAIR

    impact = impact_bps(request.taker_buys, request.spot_price, request.amm_exec_price)
    premium = _ladder_premium(config.premium, config.ladder[band], request, impact)
    gas_bps = mul_div_up(request.gas_usd, WHOLE_BPS, request.size_usd)
    if refusal := _refusal_of(config, request, config.ladder[band], impact, gas_bps):
        return Quote(refusal, 0, 0, 0, 0, band, stance)

    price, premium = _beat_amm(request, min(premium, impact - config.min_saving_bps))
    cost_bps = config.protocol_fee_bps + gas_bps
    if premium < checked(cost_bps + config.min_edge_bps):
        return Quote(Refusal.EDGE_TOO_THIN, 0, 0, 0, 0, band, stance)
    return Quote(Refusal.NONE, price, premium, premium - cost_bps, impact - premium, band, stance)


def better(taker_buys: bool, price: int, other: int) -> int:
    """Of two prices, the one that the taker prefers."""
    return min(price, other) if taker_buys else max(price, other)


def _band_of(ladder: tuple[Band, ...], ratio: int) -> int:
    return max((index for index, band in enumerate(ladder) if ratio >= band.from_ratio), default=0)


def _ladder_premium(premium: Premium, band: Band, request: Request, impact: int) -> int:
    bps = premium_bps(premium, impact, request.haircut_bps, request.cap_override_bps)
    return min(max(bps, band.min_bps), band.max_bps, request.cap_override_bps or premium.cap_bps)


def _refusal_of(config: OtcConfig, request: Request, band: Band, impact: int, gas_bps: int) -> Refusal:
    if not config.min_expiry_sec <= request.expiry_sec <= config.max_expiry_sec:
        return Refusal.EXPIRY_OUT_OF_RANGE
    if gas_bps > config.max_gas_bps:
        return Refusal.GAS_TOO_HIGH
    if band.needs_confirmation and not request.confirmed:
        return Refusal.CONFIRMATION_MISSING
    return Refusal.CANNOT_BEAT_AMM if impact < max(config.min_saving_bps, 1) else Refusal.NONE


def _beat_amm(request: Request, premium: int) -> tuple[int, int]:
    price = price_at(request.taker_buys, request.spot_price, premium)
    if price != request.amm_exec_price:
        return price, premium
    price += -1 if request.taker_buys else 1
    return price, impact_bps(request.taker_buys, request.spot_price, price)
