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
    return min(mul_div_down(locked_notional, WAD, pool_assets), WAD) if pool_assets else 0


@mirrors(f"{LIBRARY}.rate", domain={"curve": usual.CURVE, "utilization": usual.SHARE}, exact=exact.RATE)
def rate(curve: Curve, utilization: int) -> int:
    if utilization < curve.kink:
        raw = curve.base_rate + mul_div_down(utilization, curve.slope1, WAD)
    else:
        at_kink = checked(curve.base_rate + mul_div_down(curve.kink, curve.slope1, WAD))
        raw = at_kink + mul_div_down(utilization - curve.kink, curve.slope2, WAD)
    return min(max(checked(raw), curve.min_rate), curve.max_rate)
