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
    if utilization <= curve.kink:
        raw = checked(curve.base_rate + mul_div_down(utilization, curve.slope1, WAD))
    else:
        at_kink = checked(curve.base_rate + mul_div_down(curve.kink, curve.slope1, WAD))
        raw = checked(at_kink + mul_div_down(utilization - curve.kink, curve.slope2, WAD))
    floored = raw if raw > curve.min_rate else curve.min_rate
    return floored if floored < curve.max_rate else curve.max_rate
