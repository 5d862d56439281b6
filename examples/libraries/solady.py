"""Models of Solady's FixedPointMathLib, as installed from npm."""

from evm_parity import mirrors, mostly
from evm_parity.solidity import UINT256_MAX, div, int256, require

LIBRARY = "solady/src/utils/FixedPointMathLib.sol:FixedPointMathLib"
WAD = 10**18


@mirrors(f"{LIBRARY}.mulWad")
def mul_wad(x: int, y: int) -> int:
    require(x * y <= UINT256_MAX, "MulWadFailed()")
    return x * y // WAD


@mirrors(f"{LIBRARY}.divWadUp")
def div_wad_up(x: int, y: int) -> int:
    require(y and x * WAD <= UINT256_MAX, "DivWadFailed()")
    return -(-x * WAD // y)


@mirrors(f"{LIBRARY}.sMulWad")
def signed_mul_wad(x: int, y: int) -> int:
    require(int256.min <= x * y <= int256.max, "SMulWadFailed()")
    return div(x * y, WAD)


@mirrors(f"{LIBRARY}.rpow", domain={"x": mostly(WAD // 2, 2 * WAD), "y": mostly(0, 200), "b": mostly(WAD, WAD)})
def rpow(x: int, y: int, b: int) -> int:
    """`x ** y` by squaring, where `b` stands for one. Each product is rounded half up."""

    def times(left: int, right: int) -> int:
        rounded = left * right + b // 2
        require(rounded <= UINT256_MAX, "RPowOverflow()")
        return rounded // b if b else 0

    if x == 0:
        return b if y == 0 else 0
    result = x if y % 2 else b
    for bit in range(1, y.bit_length()):
        x = times(x, x)
        if y >> bit & 1:
            result = times(result, x)
    return result
