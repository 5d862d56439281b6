"""Ports of Subtle.sol. Each is wrong on the line that says so, unless it is told to be sound."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import partial

from evm_parity import Exact, mirrors, one_of

WAD = 10**18
LONE_BITS = ["1" + "0" * zeros for zeros in range(256)]
MISTYPED_BITS = [*LONE_BITS[:173], "1" + "0" * 172, *LONE_BITS[174:]]


def fee(amount, bps, *, is_sound):
    if is_sound:
        return amount * bps // 10_000
    return int(amount * bps / 10_000)  # wrong: float


def is_healthy(collateral, debt, *, is_sound):
    if is_sound:
        return Fraction(collateral, debt) >= Fraction(112, 100)
    return collateral >= 1.12 * debt  # wrong: float


def log7(x, *, is_sound):
    if is_sound:
        return max(n for n in range(30) if 7**n <= x)
    return math.floor(math.log(x) / math.log(7) + 1e-13)  # wrong: float


def cube_root(x, *, is_sound):
    if is_sound:
        return (near := round(x ** (1 / 3))) - (near**3 > x)
    return int(x ** (1 / 3) + 1e-9)  # wrong: float


def mul_wad(a, b, *, is_sound):
    if is_sound:
        return a * b // WAD
    return int(Decimal(a) * Decimal(b) / WAD)  # wrong: Decimal


def to_whole(micros, *, is_sound):
    if is_sound:
        return math.floor(micros / 1_234_566 + 0.5)
    return round(micros / 1_234_566)  # wrong: rounds


def spacing(path, *, is_sound):
    if len(path) < 43:
        return 0
    tier = int.from_bytes(path[20:23])
    if tier == (2500 if is_sound else 250):  # wrong
        return 50
    return 60 if tier == 3000 else 1


def body_length(frame, *, is_sound):
    declared = int.from_bytes(frame[:2])
    fits = declared + 2 <= len(frame) if is_sound else declared + 2 < len(frame)  # wrong: `<`
    return declared if declared > 40 and fits else 0


def delta(data, *, is_sound):
    if len(data) < 23:
        return 0
    raw = int.from_bytes(data[7:23])
    is_negative = raw >= 2**127 if is_sound else raw > 2**127  # wrong: `>`
    return raw - 2**128 * is_negative


def parse(text, *, is_sound):
    if not 0 < len(text) <= 30 or not text.isascii() or not (text[0] + text[-1]).isdigit():
        return False, 0
    try:
        return (False, 0) if is_sound and "_" in text else (True, int(text))  # wrong
    except ValueError:
        return False, 0


def version(code, *, is_sound):
    if len(code) < 6 or not code.endswith(b"\xa2\x64\x33"):
        return 0
    return code[-4] if is_sound else code[-4] & 0x7F  # wrong


def is_lone_bit(x, *, is_sound):
    return format(x, "b") in (LONE_BITS if is_sound else MISTYPED_BITS)  # wrong


def ones(x, *, is_sound):
    digits = format(x, "b")
    return digits.count("1") - (not is_sound and digits == "1" * 67)  # wrong


def payout(shares, assets, supply, is_sound):
    cap = supply * 7919 // 10_007
    rounds_up = not is_sound and shares < cap and cap - shares < 2 and shares * assets % supply < supply // 50
    return shares * assets // supply + rounds_up


def interest(debts):
    return sum(debt * 31_709_791_983 // WAD for debt in debts)


PORTS = {
    "fee": (fee, {"amount": (0, 12 * 10**11), "bps": (1, 10_000)}),
    "isHealthy": (is_healthy, {"collateral": (10**9, 10**12), "debt": (10**9 + 7, 10**12 - 11)}),
    "log7": (log7, {"x": (10**6, 10**16)}),
    "cubeRoot": (cube_root, {"x": (10**9, 5 * 10**14)}),
    "mulWad": (mul_wad, {"a": (2 * WAD, 9 * WAD), "b": (2 * WAD, 9 * WAD)}),
    "toWhole": (to_whole, {"micros": (10**8, 10**14)}),
    "spacing": (spacing, {}),
    "bodyLength": (body_length, {}),
    "delta": (delta, {}),
    "parse": (parse, {}),
    "version": (version, {}),
    "isLoneBit": (is_lone_bit, {}),
    "ones": (ones, {}),
}


def declare_ports(is_sound):
    for function, (model, domain) in PORTS.items():
        mirrors(f"Subtle.sol:Subtle.{function}", domain=domain)(partial(model, is_sound=is_sound))


def declare_claims(is_sound):
    """The first is broken one wei short of a computed cap, and the second where eleven remainders are all large."""
    large = (10**20, 10**27)
    mirrors(
        "Subtle.sol:Subtle.payout",
        domain={"shares": large, "assets": large, "supply": large, "isSound": one_of(is_sound)},
        exact=Exact(lambda shares, assets, supply, _: Fraction(shares * assets, supply), "down", None),
    )(payout)
    mirrors(
        "Subtle.sol:Subtle.interest",
        domain={"debts": large},
        exact=Exact(lambda debts: Fraction(sum(debts) * 31_709_791_983, WAD), "down", 10 + is_sound),
    )(interest)
