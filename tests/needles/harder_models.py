"""Right models of Harder.sol, and wrong ones. harder_faulty.py and harder_sound.py pair them with the contract."""

import math
from typing import NamedTuple

from evm_parity import Revert
from evm_parity.solidity import checked, div

WAD = 10**18
LARGE = (10**19, 10**30)


class Position(NamedTuple):
    collateral: int
    debt: int
    price: int


def total(amounts):
    return sum(amount * (index + 1) for index, amount in enumerate(amounts))


def narrow(x, y):
    value = x * 10**9 // y + 31337
    if value >= 2**128:
        raise Revert("cast")
    return value


def signed_half(x, y):
    return div(x * y + (5 * 10**26 if x * y >= 0 else -5 * 10**26), 10**27)


def two_remainders(x):
    return checked(x + 5) - 5 if x % 1_000_000_007 == 123_456 else x


HASH_FACTOR = 0x9E3779B97F4A7C15F39CC0605CEDC8341082276BF3A27251F86C6A11D0C18E95
POSITION = {"p.collateral": LARGE, "p.debt": LARGE, "p.price": (10**9, 10**19)}

FAULT_IN_THE_CONTRACT = {
    "isHealthy": (lambda p: p[0] * p[2] // p[1] >= 10825 * 10**14, POSITION),
    "total": (total, {"amounts": (10**18, 10**27)}),
    "nested": (lambda a, b, c: 0, {"c": LARGE}),
    "twoRemainders": (two_remainders, {}),
    "sharesUp": (
        lambda assets, supply, pooled: -(-assets * supply // pooled),
        {"assets": LARGE, "supply": LARGE, "pooled": (10**24 + 1, 10**24 + 10**6)},
    ),
    "narrow": (narrow, {"y": (10**6, 10**8)}),
    "signedHalf": (signed_half, {"x": (-(10**30), -(10**19)), "y": LARGE}),
    "doubleRounding": (
        lambda x, y: (x * y // WAD + 5 * 10**11) // 10**12,
        {"x": (10**25, 10**36), "y": (10**25, 10**36)},
    ),
    "curved": (lambda size, depth: 0, {"size": LARGE, "depth": LARGE}),
    "packed": (lambda word, key: int.from_bytes(word[12:20]) ^ key, {"key": (10**10, 10**18)}),
    "mixed": (lambda x: (x * HASH_FACTOR + 12345) % 2**256, {}),
    "basket": (lambda a, b: a * 1_000_003 + b * 999_983, {"a": (10**18, 10**26), "b": (10**18, 10**26)}),
}


def blend(a, b):
    return (a + b) // 2


def scale(amount, price):
    return amount * price // WAD


def equity(p: Position):
    return p.collateral - p.debt


def largest(values):
    return max(values, default=0)


def blend_with_a_root(a, b):
    return blend(a, b) + (math.isqrt(int(a) * b) == 31_415_926_535_897_932_384_626)


def blend_with_a_table(a, b):
    return blend(a, b) + {271_828_182_845_904_523_536: 1}.get(a - 3 * b, 0)


def blend_with_a_range(a, b):
    return blend(a, b) + (7 * a - b in range(10**25 + 17, 10**25 + 20))


def scale_with_a_remainder(amount, price):
    quotient, remainder = divmod(amount * price, WAD)
    return quotient + (remainder == WAD - 1)


def scale_with_nested_branches(amount, price):
    value = scale(amount, price)
    if amount // 10**6 % 1000 == 999 and amount > 5 * price and (amount - price) % 86_400 == 43_201:
        return value - 1
    return value


def equity_with_a_ratio(p: Position):
    return 0 if p.debt * p.price // p.collateral == 123_456_789_012 else equity(p)


def largest_with_a_pair(values):
    return 0 if len(values) > 4 and values[4] == 2 * values[1] + 1234567 else largest(values)


def equity_with_a_shift(p: Position):
    return equity(p) + (abs(equity(p)) >> 7 == 987_654_321_987_654_321)


PAIR = {"a": LARGE, "b": LARGE}
FAULT_IN_THE_MODEL = [
    ("blend", blend, blend_with_a_root, PAIR),
    ("blend", blend, blend_with_a_table, PAIR),
    ("blend", blend, blend_with_a_range, PAIR),
    ("scale", scale, scale_with_a_remainder, {"amount": (10**20 + 2, 10**27), "price": (10**20 + 2, 10**27)}),
    ("scale", scale, scale_with_nested_branches, {"amount": LARGE, "price": LARGE}),
    ("equity", equity, equity_with_a_ratio, POSITION),
    ("equity", equity, equity_with_a_shift, POSITION),
    ("largest", largest, largest_with_a_pair, {"values": LARGE}),
]
