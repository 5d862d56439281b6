"""The part of a swap's spread that grows with one leg's excess demand. Values are WAD, times are seconds."""

from collections.abc import Sequence

from evm_parity import Revert, mirrors, mostly
from evm_parity.models.math.fixed_point_math import div_half_up
from evm_parity.models.spread import exact
from evm_parity.models.spread.structs import Segment as Segment
from evm_parity.models.units import DAY, WAD
from evm_parity.solidity import checked, int256

LIBRARY = "contracts/spread/DemandSpread.sol:DemandSpread"

_NOTIONAL = mostly(0, 10**28)
_COLLATERAL = mostly(0, 10**24)
_CURVE = {"length": mostly(1, 7), "upperRatio": mostly(WAD // 10, WAD), "slope": mostly(0, WAD), "base": mostly(0, WAD)}


@mirrors(
    f"{LIBRARY}.lpDepth",
    domain={
        "poolCollateral": mostly(10**22, 10**28),
        "payFixedCollateral": _COLLATERAL,
        "receiveFixedCollateral": _COLLATERAL,
    },
)
def lp_depth(pool_collateral: int, pay_fixed_collateral: int, receive_fixed_collateral: int) -> int:
    return checked(pool_collateral - abs(pay_fixed_collateral - receive_fixed_collateral))


@mirrors(
    f"{LIBRARY}.notionalDepth",
    domain={"lpDepth": _NOTIONAL, "maxLeverage": mostly(WAD, 1000 * WAD), "maxCollateralFactor": mostly(0, WAD)},
    exact=exact.NOTIONAL_DEPTH,
)
def notional_depth(lp_depth: int, max_leverage: int, max_collateral_factor: int) -> int:
    return div_half_up(checked(checked(lp_depth * max_leverage) * max_collateral_factor), WAD * WAD)


@mirrors(f"{LIBRARY}.decay", domain={"elapsed": mostly(0, 90 * DAY), "tenor": mostly(DAY, 90 * DAY)}, exact=exact.DECAY)
def decay(notional: int, elapsed: int, tenor: int) -> int:
    return 0 if elapsed >= tenor else checked(notional * (tenor - elapsed)) // tenor


@mirrors(f"{LIBRARY}.curveSpread", domain={"curve": _CURVE, "ratio": mostly(0, 2 * WAD)}, exact=exact.CURVE_SPREAD)
def curve_spread(curve: Sequence[Segment], ratio: int) -> int:
    if not curve:
        raise Revert("InvalidCurve()")
    for segment in curve:
        if ratio < segment.upper_ratio:
            return _value_at(segment, ratio)
    return _value_at(curve[-1], curve[-1].upper_ratio)


@mirrors(
    f"{LIBRARY}.spread",
    domain={"curve": _CURVE, "notionalDepth": mostly(10**22, 10**28)}
    | dict.fromkeys(["legNotional", "otherLegNotional", "swapNotional"], _NOTIONAL),
    exact=exact.SPREAD,
)
def spread(
    curve: Sequence[Segment], notional_depth: int, leg_notional: int, other_leg_notional: int, swap_notional: int
) -> int:
    start = _overweight_spread(curve, notional_depth, leg_notional - other_leg_notional)
    end = _overweight_spread(curve, notional_depth, checked(leg_notional + swap_notional) - other_leg_notional)
    return div_half_up(start + end, 2)


def _overweight_spread(curve: Sequence[Segment], depth: int, overweight: int) -> int:
    return curve_spread(curve, div_half_up(checked(overweight * WAD), depth)) if overweight > 0 else 0


def _value_at(segment: Segment, ratio: int) -> int:
    value = int256.checked(div_half_up(checked(segment.slope * ratio), WAD) + segment.base)
    if value < 0:
        raise Revert("InvalidCurve()")
    return value
