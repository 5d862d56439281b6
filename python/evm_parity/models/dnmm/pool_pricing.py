"""How the pool reads its oracles and prices a trade, apart from how it stores things and moves tokens."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from evm_parity import Revert
from evm_parity.models.dnmm import aomq, divergence, sigma
from evm_parity.models.dnmm.aomq import AomqConfig, Conditions, Decision, Trigger
from evm_parity.models.dnmm.divergence import DivergenceConfig, DivergenceState
from evm_parity.models.dnmm.fee_pipeline import Market, Params, breakdown
from evm_parity.models.dnmm.fee_policy import spread_bps
from evm_parity.models.dnmm.inventory import Book, input_for
from evm_parity.models.math.fixed_point_math import mul_div_up
from evm_parity.models.units import BPS, WAD

# A simulation asks for the shares of the fee that it has just paid.
fee_shares = lru_cache(maxsize=1)(breakdown)


class OracleConfig(NamedTuple):
    max_age_sec: int = 48
    conf_cap_bps: int = 100
    lambda_bps: int = 9000


class PreviewConfig(NamedTuple):
    max_age_sec: int = 30
    cooldown_sec: int = 0
    enable_fresh: bool = False
    debug_emit: bool = False


class PoolConfig(NamedTuple):
    params: Params = Params()
    aomq: AomqConfig = AomqConfig()
    divergence: DivergenceConfig = DivergenceConfig()
    oracle: OracleConfig = OracleConfig()
    preview: PreviewConfig = PreviewConfig()
    floor_bps: int = 300


class Snapshot(NamedTuple):
    id: int = 0
    block_number: int = 0
    timestamp: int = 0
    conf_bps: int = 0
    spread_bps: int = 0
    sigma_bps: int = 0
    divergence_bps: int = 0
    mid: int = 0
    haircut_bps: int = 0
    is_fallback: bool = False
    is_soft: bool = False
    base_in_trigger: Trigger = Trigger.NONE
    quote_in_trigger: Trigger = Trigger.NONE


class PoolState(NamedTuple):
    book: Book
    last_mid: int = 0
    divergence: DivergenceState = DivergenceState()
    snapshot: Snapshot = Snapshot()


def broken_rules(config: PoolConfig) -> list[tuple[str, str]]:
    """Why a pool would refuse a config: each key, with its rule."""
    fee, limits = config.params.fee, config.divergence
    largest_haircut = limits.haircut_min_bps + limits.haircut_slope_bps * (limits.soft_bps - limits.accept_bps)
    rules = [
        (fee.cap_bps < BPS, "params.fee.cap_bps", "a cap under 100%"),
        (fee.base_bps <= fee.cap_bps, "params.fee.base_bps", "a base fee within the cap"),
        (config.floor_bps < BPS, "floor_bps", "a floor under 100%"),
        (config.oracle.lambda_bps <= BPS, "oracle.lambda_bps", "a weight of at most 100%"),
        (config.aomq.emergency_spread_bps < BPS, "aomq.emergency_spread_bps", "a spread under 100%"),
        (limits.accept_bps <= limits.soft_bps <= limits.hard_bps, "divergence", "accept_bps <= soft_bps <= hard_bps"),
        (largest_haircut < BPS, "divergence", "haircut_min_bps and haircut_slope_bps to add up to under 100%"),
    ]
    return [(key, rule) for holds, key, rule in rules if not holds]


def observe(
    config: PoolConfig, state: PoolState, primary: Sequence[int], second: Sequence[int], block: int, now: int
) -> PoolState:
    """The state with its next snapshot, given what the two adapters answer."""
    (mid, bid, ask, age), (second_mid, second_conf, second_age) = primary, second
    limits, last = config.oracle, state.snapshot
    has_second = second_mid != 0 and second_age <= limits.max_age_sec
    is_fallback = mid == 0 or age > limits.max_age_sec
    if is_fallback and not has_second:
        raise Revert("OracleStale()")
    if not is_fallback and ask <= bid:
        raise Revert("InvalidOrderbook()")
    mid, spread = (second_mid, 0) if is_fallback else (mid, spread_bps(bid, ask))

    health, delta, haircut = state.divergence, 0, 0
    if has_second and not is_fallback:
        delta = divergence.delta_bps(mid, second_mid)
        health, haircut = divergence.step(config.divergence, health, delta, block)
    volatility, last_mid = last.sigma_bps, state.last_mid
    if not last.id or last.block_number != block:
        sample = sigma.sample(spread, mid, last_mid, limits.conf_cap_bps)
        volatility, last_mid = sigma.next_sigma(volatility, sample, limits.lambda_bps) if last.id else sample, mid
    conf = sigma.conf_bps(spread, volatility, second_conf if is_fallback else 0, limits.conf_cap_bps)

    conditions = Conditions(mid, config.params.maker.s0_wad, config.floor_bps, health.is_soft, is_fallback)
    triggers = (aomq.trigger_of(config.aomq, state.book, conditions, is_base_in) for is_base_in in (True, False))
    seen = Snapshot(
        last.id + 1, block, now, conf, spread, volatility, delta, mid, haircut, is_fallback, health.is_soft, *triggers
    )
    return PoolState(state.book, last_mid, health, seen)


def decide(config: PoolConfig, state: PoolState, is_base_in: bool, amount_in: int) -> Decision:
    seen, params = state.snapshot, config.params
    conditions = Conditions(seen.mid, params.maker.s0_wad, config.floor_bps, seen.is_soft, seen.is_fallback)
    trigger = aomq.trigger_of(config.aomq, state.book, conditions, is_base_in)
    fee = fee_shares(params, state.book, market_of(config, seen, trigger), is_base_in, amount_in).total_bps
    return aomq.decide(config.aomq, state.book, trigger, is_base_in, amount_in, seen.mid, fee, params.fee.cap_bps)


def amount_worth(state: PoolState, is_base: bool, size_wad: int) -> int:
    """The least amount of a token that is worth this much quote value at the snapshot's price."""
    if is_base:
        return input_for(state.book, True, size_wad, state.snapshot.mid, 0)
    return mul_div_up(size_wad, 10**state.book.quote_decimals, WAD)


def fees(config: PoolConfig, state: PoolState, sizes: Sequence[int]) -> tuple[list[int], list[int]]:
    """For base in, and for quote in."""
    both = [
        decide(config, state, side, amount_worth(state, side, size)).fee_bps for size in sizes for side in (True, False)
    ]
    return both[::2], both[1::2]


def rungs(config: PoolConfig) -> list[int]:
    return [times * config.params.maker.s0_wad for times in (1, 2, 5, 10)]


def market_of(config: PoolConfig, seen: Snapshot, trigger: Trigger) -> Market:
    toxicity = aomq.toxicity_bps(config.aomq, trigger, seen.is_soft)
    return Market(seen.mid, seen.conf_bps, seen.spread_bps, seen.sigma_bps, toxicity, seen.haircut_bps)
