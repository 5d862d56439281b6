"""The components of the pool's fee, in basis points."""

from evm_parity import mirrors
from evm_parity.models.dnmm import exact, usual
from evm_parity.models.dnmm.structs import FeeConfig as FeeConfig
from evm_parity.models.math.fixed_point_math import mul_div_down, mul_div_up, sqrt, to_bps
from evm_parity.models.units import BPS, WAD
from evm_parity.solidity import checked, uint16

LIBRARY = "contracts/dnmm/FeePolicy.sol:FeePolicy"
WAD_PER_BPS = WAD // BPS


@mirrors(
    f"{LIBRARY}.baseFee",
    domain={"config": usual.FEE, "confBps": usual.SMALL_BPS, "deviationBps": usual.SHARE_BPS},
    exact=exact.BASE_FEE,
)
def base_fee(config: FeeConfig, conf_bps: int, deviation_bps: int) -> int:
    fee = config.base_bps
    if config.alpha_conf_denominator:
        fee += mul_div_down(conf_bps, config.alpha_conf_numerator, config.alpha_conf_denominator)
    if config.beta_inv_dev_denominator:
        fee += mul_div_down(deviation_bps, config.beta_inv_dev_numerator, config.beta_inv_dev_denominator)
    return min(checked(fee), config.cap_bps)


@mirrors(
    f"{LIBRARY}.sizeFee",
    domain={
        "sizeWad": usual.BASE_SIZE,
        "s0Wad": usual.BASE_SIZE,
        "gammaLinBps": usual.SMALL_BPS,
        "gammaQuadBps": usual.SMALL_BPS,
        "capBps": usual.CAP_BPS,
    },
    exact=exact.SIZE_FEE,
)
def size_fee(size_wad: int, s0_wad: int, gamma_lin_bps: int, gamma_quad_bps: int, cap_bps: int) -> int:
    if not s0_wad:
        return 0
    units = mul_div_down(size_wad, WAD, s0_wad)
    linear = mul_div_down(units, gamma_lin_bps, WAD)
    quadratic = mul_div_down(mul_div_down(units, units, WAD), gamma_quad_bps, WAD)
    return min(linear + quadratic, cap_bps)


@mirrors(
    f"{LIBRARY}.lvrFee",
    domain={
        "sigmaBps": usual.SMALL_BPS,
        "ttlMs": usual.TTL_MS,
        "kappaBps": usual.SHARE_BPS,
        "toxicityBps": usual.SMALL_BPS,
        "capBps": usual.CAP_BPS,
    },
    exact=exact.LVR_FEE,
)
def lvr_fee(sigma_bps: int, ttl_ms: int, kappa_bps: int, toxicity_bps: int, cap_bps: int) -> int:
    root_seconds_wad = sqrt(ttl_ms * WAD // 1000) * 10**9
    move_wad = mul_div_down(checked(sigma_bps * WAD_PER_BPS), root_seconds_wad, WAD)
    return min(mul_div_up(kappa_bps, checked(move_wad + toxicity_bps * WAD_PER_BPS), WAD), cap_bps)


@mirrors(f"{LIBRARY}.spreadBps", exact=exact.SPREAD_BPS)
def spread_bps(bid: int, ask: int) -> int:
    if bid == 0 or ask <= bid:
        return 0
    return to_bps(ask - bid, checked(bid + ask) // 2)


@mirrors(f"{LIBRARY}.bboFloor", domain={"spreadBps": usual.SHARE_BPS}, exact=exact.BBO_FLOOR)
def bbo_floor(spread_bps: int, alpha_bps: int, beta_bps: int) -> int:
    return max(min(mul_div_down(spread_bps, alpha_bps, BPS), uint16.max), beta_bps)
