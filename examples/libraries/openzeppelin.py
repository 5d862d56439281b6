"""Models of OpenZeppelin's Math, as installed from npm."""

from math import isqrt

from evm_parity import mirrors
from evm_parity.solidity import checked, div

MATH = "@openzeppelin/contracts/utils/math/Math.sol:Math"


@mirrors(f"{MATH}.mulDiv")
def mul_div(x: int, y: int, denominator: int) -> int:
    return checked(div(x * y, denominator))


@mirrors(f"{MATH}.sqrt")
def sqrt(a: int) -> int:
    return isqrt(a)


@mirrors(f"{MATH}.log2")
def log2(x: int) -> int:
    return max(x.bit_length() - 1, 0)
