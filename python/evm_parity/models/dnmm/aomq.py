"""Always-on micro quotes: a degraded pool keeps quoting, wider and smaller."""

from enum import IntEnum
from typing import NamedTuple

from evm_parity import mirrors
from evm_parity.models.dnmm import exact, usual
from evm_parity.models.dnmm.inventory import Book, available, input_for, quote_value
from evm_parity.models.dnmm.structs import AomqConfig as AomqConfig
from evm_parity.models.math.fixed_point_math import mul_div_down, mul_div_up
from evm_parity.models.units import BPS, WAD
from evm_parity.solidity import uint16

LIBRARY = "contracts/dnmm/Aomq.sol:Aomq"
SOFT_TOXICITY_BPS = 5


class Trigger(IntEnum):
    NONE = 0
    SOFT_DIVERGENCE = 1
    FLOOR_PROXIMITY = 2
    FALLBACK_PRICE = 3


class Conditions(NamedTuple):
    mid: int
    s0_wad: int
    floor_bps: int
    is_soft: bool = False
    is_fallback: bool = False


class Decision(NamedTuple):
    trigger: Trigger
    fee_bps: int
    amount_in: int
    is_cut: bool


@mirrors(
    f"{LIBRARY}.triggerOf",
    domain={
        "config": usual.AOMQ,
        "book": usual.BOOK,
        "conditions": {"mid": usual.MID, "s0Wad": usual.BASE_SIZE, "floorBps": usual.SHARE_BPS},
    },
)
def trigger_of(config: AomqConfig, book: Book, conditions: Conditions, is_base_in: bool) -> Trigger:
    if not config.enabled:
        return Trigger.NONE
    if conditions.is_soft:
        return Trigger.SOFT_DIVERGENCE
    if config.floor_epsilon_bps:
        spare = available(book, is_base_in, conditions.floor_bps)
        margin = max(1, mul_div_down(conditions.s0_wad, config.floor_epsilon_bps, BPS))
        if quote_value(book, not is_base_in, spare, conditions.mid) <= margin:
            return Trigger.FLOOR_PROXIMITY
    return Trigger.FALLBACK_PRICE if conditions.is_fallback else Trigger.NONE


@mirrors(f"{LIBRARY}.toxicityBps")
def toxicity_bps(config: AomqConfig, trigger: Trigger, is_soft: bool) -> int:
    return uint16.checked((config.emergency_spread_bps if trigger else 0) + (SOFT_TOXICITY_BPS if is_soft else 0))


@mirrors(
    f"{LIBRARY}.decide",
    domain={
        "config": usual.AOMQ,
        "book": usual.BOOK,
        "amountIn": usual.AMOUNT,
        "mid": usual.MID,
        "feeBps": usual.SMALL_BPS,
        "capBps": usual.CAP_BPS,
    },
    exact=exact.DECIDE,
)
def decide(
    config: AomqConfig,
    book: Book,
    trigger: Trigger,
    is_base_in: bool,
    amount_in: int,
    mid: int,
    fee_bps: int,
    cap_bps: int,
) -> Decision:
    limit = amount_in
    if trigger:
        fee_bps = max(fee_bps, min(config.emergency_spread_bps, cap_bps))
        if config.min_quote_notional:
            bought_wad = config.min_quote_notional if is_base_in else mul_div_up(config.min_quote_notional, WAD, mid)
            limit = input_for(book, is_base_in, bought_wad, mid, fee_bps)
    return Decision(trigger, fee_bps, min(amount_in, limit), amount_in > limit)
