"""Models of Uniswap v3's math, as installed from npm. It is built with solc 0.7.6, where arithmetic wraps."""

from bisect import bisect_right
from decimal import Context
from functools import partial

from evm_parity import mirrors, mostly
from evm_parity.solidity import UINT256_MAX, int256, require, uint160

Q96, Q128 = 2**96, 2**128
MAX_TICK = 887_272

_PRECISE = Context(prec=100)
# 1.0001 ** (-2**bit / 2) with 128 bits after the point: a factor of the price's root for each bit of a tick.
_FACTORS = [
    round(_PRECISE.divide(Q128, _PRECISE.power(_PRECISE.sqrt(_PRECISE.divide(10_001, 10_000)), 2**bit)))
    for bit in range(20)
]


def uniswap(library: str, function: str, **domain: object):
    return mirrors(
        f"@uniswap/v3-core/contracts/libraries/{library}.sol:{library}.{function}", solc="0.7.6", domain=domain
    )


full_math, tick_math, price_math = (partial(uniswap, name) for name in ("FullMath", "TickMath", "SqrtPriceMath"))


def div_up(x: int, y: int) -> int:
    """UnsafeMath's, which gives 0 for a zero divisor."""
    return -(-x // y) if y else 0


def at_most(limit: int, value: int) -> int:
    require(value <= limit)
    return value


@full_math("mulDiv")
def mul_div(a: int, b: int, denominator: int) -> int:
    require(denominator != 0)
    return at_most(UINT256_MAX, a * b // denominator)


@full_math("mulDivRoundingUp")
def mul_div_up(a: int, b: int, denominator: int) -> int:
    require(denominator != 0)
    return at_most(UINT256_MAX, div_up(a * b, denominator))


@tick_math("getSqrtRatioAtTick", tick=mostly(-MAX_TICK, MAX_TICK))
def root_at_tick(tick: int) -> int:
    require(abs(tick) <= MAX_TICK, "T")
    root = Q128
    for bit, factor in enumerate(_FACTORS):
        if abs(tick) >> bit & 1:
            root = root * factor // Q128
    return div_up(UINT256_MAX // root if tick > 0 else root, Q128 // Q96)


@tick_math("getTickAtSqrtRatio", sqrtPriceX96=mostly(root_at_tick(-MAX_TICK), root_at_tick(MAX_TICK)))
def tick_at_root(root: int) -> int:
    """The greatest tick whose root is at most this one. The contract takes a logarithm; this searches."""
    require(root_at_tick(-MAX_TICK) <= root < root_at_tick(MAX_TICK), "R")
    return bisect_right(range(-MAX_TICK, MAX_TICK), root, key=root_at_tick) - 1 - MAX_TICK


@price_math("getNextSqrtPriceFromAmount0RoundingUp")
def root_after_token0(root: int, liquidity: int, amount: int, add: bool) -> int:
    if amount == 0:
        return root
    scaled, product = liquidity * Q96, amount * root
    if not add:
        require(product < scaled)
        return at_most(uint160.max, mul_div_up(scaled, root, scaled - product))
    if scaled + product <= UINT256_MAX:
        return mul_div_up(scaled, root, scaled + product)
    return div_up(scaled, at_most(UINT256_MAX, scaled // root + amount))


@price_math("getNextSqrtPriceFromAmount1RoundingDown")
def root_after_token1(root: int, liquidity: int, amount: int, add: bool) -> int:
    if add:
        return at_most(uint160.max, root + mul_div(amount, Q96, liquidity))
    fall = div_up(amount * Q96, liquidity) if amount <= uint160.max else mul_div_up(amount, Q96, liquidity)
    require(fall < root)
    return root - fall


@price_math("getNextSqrtPriceFromInput")
def root_after_input(root: int, liquidity: int, amount: int, zero_for_one: bool) -> int:
    require(root > 0 and liquidity > 0)
    return (root_after_token0 if zero_for_one else root_after_token1)(root, liquidity, amount, add=True)


@price_math("getNextSqrtPriceFromOutput")
def root_after_output(root: int, liquidity: int, amount: int, zero_for_one: bool) -> int:
    require(root > 0 and liquidity > 0)
    return (root_after_token1 if zero_for_one else root_after_token0)(root, liquidity, amount, add=False)


@price_math("getAmount0Delta(uint160,uint160,uint128,bool)")
def token0_between(first: int, second: int, liquidity: int, round_up: bool) -> int:
    low, high = sorted((first, second))
    require(low > 0)
    if round_up:
        return div_up(mul_div_up(liquidity * Q96, high - low, high), low)
    return mul_div(liquidity * Q96, high - low, high) // low


@price_math("getAmount1Delta(uint160,uint160,uint128,bool)")
def token1_between(first: int, second: int, liquidity: int, round_up: bool) -> int:
    return (mul_div_up if round_up else mul_div)(liquidity, abs(first - second), Q96)


@price_math("getAmount0Delta(uint160,uint160,int128)")
def signed_token0_between(first: int, second: int, liquidity: int) -> int:
    amount = at_most(int256.max, token0_between(first, second, abs(liquidity), round_up=liquidity >= 0))
    return -amount if liquidity < 0 else amount


@price_math("getAmount1Delta(uint160,uint160,int128)")
def signed_token1_between(first: int, second: int, liquidity: int) -> int:
    amount = at_most(int256.max, token1_between(first, second, abs(liquidity), round_up=liquidity >= 0))
    return -amount if liquidity < 0 else amount
