"""Integer math with the rounding in the name."""

from math import isqrt

from evm_parity import Revert, mirrors
from evm_parity.models.math import exact
from evm_parity.models.units import BPS
from evm_parity.solidity import UINT256_MAX, checked, div

LIBRARY = "contracts/math/FixedPointMath.sol:FixedPointMath"


@mirrors(f"{LIBRARY}.mulDivDown", exact=exact.MUL_DIV_DOWN)
def mul_div_down(x: int, y: int, d: int) -> int:
    if not d:
        raise Revert("MathZeroDivision()")
    quotient = x * y // d
    if quotient > UINT256_MAX:
        raise Revert("MathOverflow()")
    return quotient


@mirrors(f"{LIBRARY}.mulDivUp", exact=exact.MUL_DIV_UP)
def mul_div_up(x: int, y: int, d: int) -> int:
    return mul_div_down(x * y + d - 1, 1, d)


@mirrors(f"{LIBRARY}.divHalfUp", exact=exact.DIV_HALF_UP)
def div_half_up(x: int, y: int) -> int:
    return div(checked(x + y // 2), y)


@mirrors(f"{LIBRARY}.sqrt", exact=exact.SQRT)
def sqrt(x: int) -> int:
    return isqrt(x)


@mirrors(f"{LIBRARY}.toBps", exact=exact.TO_BPS)
def to_bps(numerator: int, denominator: int) -> int:
    return mul_div_down(numerator, BPS, denominator) if denominator else 0
