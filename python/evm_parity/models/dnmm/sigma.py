"""The pool's running estimate of volatility, in basis points."""

from evm_parity import mirrors
from evm_parity.models.dnmm import exact, usual
from evm_parity.models.math.fixed_point_math import to_bps
from evm_parity.models.units import BPS
from evm_parity.solidity import checked

LIBRARY = "contracts/dnmm/Sigma.sol:Sigma"


@mirrors(f"{LIBRARY}.sample", domain={"spreadBps": usual.SMALL_BPS}, exact=exact.SIGMA_SAMPLE)
def sample(spread_bps: int, mid: int, last_mid: int, conf_cap_bps: int) -> int:
    return min(max(spread_bps, to_bps(abs(mid - last_mid), last_mid)), conf_cap_bps)


@mirrors(f"{LIBRARY}.next", domain={"lambdaBps": usual.SHARE_BPS}, exact=exact.NEXT_SIGMA)
def next_sigma(sigma_bps: int, sample_bps: int, lambda_bps: int) -> int:
    return (sigma_bps * lambda_bps + sample_bps * checked(BPS - lambda_bps)) // BPS


@mirrors(f"{LIBRARY}.confBps", domain={"spreadBps": usual.SMALL_BPS, "fallbackConfBps": usual.SMALL_BPS})
def conf_bps(spread_bps: int, sigma_bps: int, fallback_conf_bps: int, conf_cap_bps: int) -> int:
    return min(max(spread_bps, sigma_bps, fallback_conf_bps), conf_cap_bps)
