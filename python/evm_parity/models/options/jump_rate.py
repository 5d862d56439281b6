"""A rate per second that rises with utilization, and faster past a kink. All values are WAD."""

from typing import NamedTuple

from evm_parity import mirrors
from evm_parity.models.math.fixed_point_math import mul_div_down
from evm_parity.models.options import exact, usual
from evm_parity.models.units import WAD
from evm_parity.solidity import checked

LIBRARY = "contracts/options/JumpRate.sol:JumpRate"


class Curve(NamedTuple):
    base_rate: int
    slope1: int
    slope2: int
    kink: int
    min_rate: int
    max_rate: int


@mirrors(f"{LIBRARY}.utilization", exact=exact.UTILIZATION)
def utilization(locked_notional: int, pool_assets: int) -> int:
    if locked_notional < pool_assets:
        return locked_notional * WAD // pool_assets
    return min(mul_div_down(locked_notional, WAD, pool_assets), WAD) if pool_assets else 0


@mirrors(f"{LIBRARY}.rate", domain={"curve": usual.CURVE, "utilization": usual.SHARE}, exact=exact.RATE)
def rate(curve: Curve, utilization: int) -> int:
    base_rate, slope1, slope2, kink, min_rate, max_rate = curve
    if utilization < kink:
        raw = base_rate + mul_div_down(utilization, slope1, WAD)
    else:
        raw = checked(base_rate + mul_div_down(kink, slope1, WAD)) + mul_div_down(utilization - kink, slope2, WAD)
    return raw if min_rate <= raw <= max_rate else min(max(checked(raw), min_rate), max_rate)
