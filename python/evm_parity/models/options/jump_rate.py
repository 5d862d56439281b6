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
    return min(mul_div_down(locked_notional, WAD, pool_assets), WAD) if pool_assets else 0


@mirrors(f"{LIBRARY}.rate", domain={"curve": usual.CURVE, "utilization": usual.SHARE}, exact=exact.RATE)
def rate(curve: Curve, utilization: int) -> int:
    raw = checked(curve.base_rate + mul_div_down(min(utilization, curve.kink), curve.slope1, WAD))
    if utilization > curve.kink:
        raw = checked(raw + mul_div_down(utilization - curve.kink, curve.slope2, WAD))
    return min(max(raw, curve.min_rate), curve.max_rate)
