"""Models of Uniswap v2's math, as installed from npm. It is built with solc 0.5.16."""

from math import isqrt

from evm_parity import mirrors
from evm_parity.solidity import require

LIBRARIES = "@uniswap/v2-core/contracts/libraries"


@mirrors(f"{LIBRARIES}/Math.sol:Math.sqrt", solc="0.5.16")
def sqrt(y: int) -> int:
    return isqrt(y)


@mirrors(f"{LIBRARIES}/UQ112x112.sol:UQ112x112.encode", solc="0.5.16")
def encode(y: int) -> int:
    return y * 2**112


@mirrors(f"{LIBRARIES}/UQ112x112.sol:UQ112x112.uqdiv", solc="0.5.16")
def uqdiv(x: int, y: int) -> int:
    require(y != 0)  # before 0.8, a zero divisor reverts with no data
    return x // y
