"""The OTC formulas with no rounding, and how far from them each function may lie."""

from fractions import Fraction

from evm_parity import Exact, Rational
from evm_parity.models.math.exact import least, most
from evm_parity.models.otc.structs import OtcConfig, Premium, Request, Terms
from evm_parity.models.units import BPS, WAD

_WHOLE = BPS * WAD


def impact_bps(taker_buys: bool, spot: int, price: int) -> Rational:
    return most((Fraction(price, spot) - 1) * (_WHOLE if taker_buys else -_WHOLE), 0)


def premium_bps(premium: Premium, impact: Rational, haircut: int, cap: int) -> Rational:
    return least(most(premium.min_bps, Fraction(impact * premium.impact_share, WAD)) + haircut, cap or premium.cap_bps)


def price_at(taker_buys: bool, spot: int, premium: Rational) -> Rational:
    return spot + Fraction(spot * (premium if taker_buys else -premium), _WHOLE)


def _ratio(request: Request) -> int:
    """Bands are defined on the ratio as rounded down."""
    return request.size_usd * WAD // request.depth_usd


def _opening_premium(config: OtcConfig, request: Request) -> Rational:
    impact = impact_bps(request.taker_buys, request.spot_price, request.amm_exec_price)
    band = next((band for band in reversed(config.ladder) if _ratio(request) >= band.from_ratio), config.ladder[0])
    premium = most(premium_bps(config.premium, impact, request.haircut_bps, request.cap_override_bps), band.min_bps)
    return least(
        premium, band.max_bps, request.cap_override_bps or config.premium.cap_bps, impact - config.min_saving_bps
    )


def quoted_price(config: OtcConfig, request: Request) -> Rational:
    return price_at(request.taker_buys, request.spot_price, _opening_premium(config, request))


def price_error(config: OtcConfig, request: Request) -> Rational:
    premium_error = 2 + Fraction(config.premium.impact_share, WAD)
    return 1 + request.spot_price * premium_error / _WHOLE


def counter_price(config: OtcConfig, terms: Terms, request: Request, round_number: int, _: int) -> Rational:
    step = terms.small_step_bps if _ratio(request) < terms.large_from_ratio else terms.large_step_bps
    conceded = least(step * round_number, terms.max_total_bps)
    lowest = config.min_edge_bps + config.protocol_fee_bps + Fraction(request.gas_usd * _WHOLE, request.size_usd)
    return price_at(request.taker_buys, request.spot_price, most(_opening_premium(config, request) - conceded, lowest))


IMPACT_BPS = Exact(impact_bps, "down")
SIZE_RATIO = Exact(lambda size, depth: Fraction(size * WAD, depth), "down")
PREMIUM_BPS = Exact(premium_bps, "down")
PRICE_AT = Exact(price_at, "within")
QUOTE = Exact(quoted_price, "within", price_error, pick=lambda quote: None if quote.refusal else quote.price)
RESPOND = Exact(
    counter_price,
    "within",
    lambda config, terms, request, *_: price_error(config, request),
    pick=lambda response: response.price if response.answer.name == "COUNTER" else None,
)
