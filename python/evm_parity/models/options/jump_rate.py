"""A rate per second that rises with utilization, and faster past a kink. All values are WAD."""

from evm_parity import mirrors
from evm_parity.models.math.fixed_point_math import mul_div_down
from evm_parity.models.options import exact, usual
from evm_parity.models.options.structs import Curve as Curve
from evm_parity.models.units import WAD
from evm_parity.solidity import checked

LIBRARY = "contracts/options/JumpRate.sol:JumpRate"


@mirrors(f"{LIBRARY}.utilization", exact=exact.UTILIZATION)
def utilization(locked_notional: int, pool_assets: int) -> int:
    if not pool_assets:
        return 0
    share = mul_div_down(locked_notional, WAD, pool_assets)
    return share if share < WAD else WAD


@mirrors(f"{LIBRARY}.rate", domain={"curve": usual.CURVE, "utilization": usual.SHARE}, exact=exact.RATE)
def rate(curve: Curve, utilization: int) -> int:
    base_rate, slope1, slope2, kink, min_rate, max_rate = curve
    if utilization <= kink:
        raw = checked(base_rate + mul_div_down(utilization, slope1, WAD))
    else:
        at_kink = checked(base_rate + mul_div_down(kink, slope1, WAD))
        raw = checked(at_kink + mul_div_down(utilization - kink, slope2, WAD))
    floored = raw if raw > min_rate else min_rate
    return floored if floored < max_rate else max_rate
