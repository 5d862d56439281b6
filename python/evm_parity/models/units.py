"""Exact reading and printing of WAD, basis points and yearly rates. Nothing here passes through a float."""

from fractions import Fraction

WAD = 10**18
BPS = 10_000
DAY = 86_400
YEAR = 365 * DAY

_SUFFIXES = {"%": Fraction(1, 100), "bps": Fraction(1, BPS)}


def parse_units(amount: str | int, decimals: int) -> int:
    """`parse_units("1.5", 6) == 1_500_000`. More decimals than fit are an error."""
    return _whole(_number(amount) * 10**decimals, amount, f"has more than {decimals} decimals")


def parse_wad(amount: str | int) -> int:
    """`"1.5"`, `"80%"` or `"25 bps"` as WAD."""
    return _whole(_share(amount, Fraction(1)) * WAD, amount, "has more than 18 decimals")


def parse_bps(amount: str | int) -> int:
    """`"15"`, `"15 bps"` or `"0.15%"` as whole basis points."""
    return _whole(_share(amount, _SUFFIXES["bps"]) * BPS, amount, "is not a whole number of basis points")


def parse_yearly_rate(rate: str | int) -> int:
    """`"5%"` or `"0.05"` a year of 365 days as WAD per second, rounded down and not compounded."""
    return parse_wad(rate) // YEAR


def format_units(amount: int, decimals: int) -> str:
    if amount < 0:
        return "-" + format_units(-amount, decimals)
    digits = str(amount).zfill(decimals + 1)
    point = len(digits) - decimals
    return f"{digits[:point]}.{digits[point:]}".rstrip("0").rstrip(".")


def format_wad(amount: int) -> str:
    return format_units(amount, 18)


def format_bps(bps: int) -> str:
    """`format_bps(15) == "0.15%"`."""
    return format_units(bps, 2) + "%"


def format_yearly_rate(per_second_wad: int) -> str:
    return format_units(per_second_wad * YEAR, 16) + "%"


def _share(amount: str | int, bare_unit: Fraction) -> Fraction:
    if isinstance(amount, str):
        for suffix, unit in _SUFFIXES.items():
            if amount.strip().endswith(suffix):
                return _number(amount.strip().removesuffix(suffix)) * unit
    return _number(amount) * bare_unit


def _number(amount: str | int) -> Fraction:
    if isinstance(amount, bool) or not isinstance(amount, str | int):
        raise TypeError(f"{amount!r} is a {type(amount).__name__}: give a string or an int, which are exact")
    try:
        # Fraction would work out any power of ten that it is given, however long that takes.
        if len(str(amount).lower().partition("e")[2]) <= 4:
            return Fraction(amount)
    except (ValueError, ZeroDivisionError):
        pass
    raise ValueError(f"{amount!r} is not a number")


def _whole(value: Fraction, amount: str | int, complaint: str) -> int:
    if value.denominator != 1:
        raise ValueError(f"{amount!r} {complaint}")
    return value.numerator
