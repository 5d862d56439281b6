"""How far a maker comes down from an opening quote. Units are those of `otc_quote`."""

from enum import IntEnum
from typing import NamedTuple

from evm_parity import mirrors, mostly, one_of
from evm_parity.models.otc import exact
from evm_parity.models.otc.otc_quote import (
    USUAL_PRICE,
    USUAL_QUOTE,
    OtcConfig,
    Request,
    better,
    price_at,
    quote,
    size_ratio,
)
from evm_parity.models.otc.structs import Terms as Terms
from evm_parity.solidity import checked

LIBRARY = "contracts/otc/OtcNegotiation.sol:OtcNegotiation"


class Answer(IntEnum):
    ACCEPT = 0
    COUNTER = 1
    WALK_AWAY = 2


class Response(NamedTuple):
    answer: Answer
    price: int


_USUAL_ROUND = {"terms": mostly(one_of(Terms())), "round": mostly(0, 5)}


@mirrors(f"{LIBRARY}.concessionBps", domain=_USUAL_ROUND)
def concession_bps(terms: Terms, ratio: int, spare_bps: int, round_number: int) -> int:
    """All that is conceded by this round, where `spare_bps` is the opening edge over the minimum."""
    step_bps = terms.small_step_bps if ratio < terms.large_from_ratio else terms.large_step_bps
    return min(checked(step_bps * min(round_number, terms.max_rounds)), terms.max_total_bps, spare_bps)


@mirrors(f"{LIBRARY}.respond", domain=USUAL_QUOTE | _USUAL_ROUND | {"counterPrice": USUAL_PRICE}, exact=exact.RESPOND)
def respond(config: OtcConfig, terms: Terms, request: Request, round_number: int, counter_price: int) -> Response:
    opening = quote(config, request)
    if opening.refusal:
        return Response(Answer.WALK_AWAY, 0)
    ratio = size_ratio(request.size_usd, request.depth_usd)
    conceded = concession_bps(terms, ratio, opening.edge_bps - config.min_edge_bps, round_number)
    offer = price_at(request.taker_buys, request.spot_price, opening.premium_bps - conceded)
    if better(request.taker_buys, offer, counter_price) == offer:
        return Response(Answer.ACCEPT, better(request.taker_buys, opening.price, counter_price))
    return Response(Answer.WALK_AWAY, 0) if round_number > terms.max_rounds else Response(Answer.COUNTER, offer)
