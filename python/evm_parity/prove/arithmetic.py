"""Quotients, roots, powers and bitwise operations in normal form."""

from collections.abc import Callable
from math import gcd, isqrt

from evm_parity.prove.conditions import POWER, QUOTIENT, equal
from evm_parity.prove.terms import (
    Polynomial,
    Range,
    Term,
    atom_of,
    digest,
    exact_quotient,
    lone,
    parts_of,
    range_of,
    term_of,
)

ROOT, BIT_LENGTH, COMMON_BITS = "root", "bit length", "common bits"
LARGEST_EXPONENT = 256


def quotient(dividend: Term, divisor: Term) -> Term:
    """Rounded down. It is right wherever the divisor is positive."""
    if isinstance(divisor, int):
        return _by_constant(dividend, divisor)
    if (exact := exact_quotient(dividend, divisor)) is not None:
        return exact
    if len(parts_of(rounded := dividend - divisor + 1)) < len(parts_of(dividend)) and parts_of(dividend).get((), 0):
        return _rounded_up(rounded, divisor)
    if isinstance(dividend, Polynomial) and max(dividend.parts.values()) < 0:
        return -_rounded_up(-dividend, divisor)
    return _quotient_atom(dividend, divisor)


def _by_constant(dividend: Term, divisor: int) -> Term:
    if not isinstance(dividend, Polynomial):
        return dividend // divisor
    whole = {key: factor // divisor for key, factor in dividend.parts.items() if not key or factor % divisor == 0}
    if (outside := term_of(whole)) != 0:
        return outside + _by_constant(dividend - outside * divisor, divisor)
    scale, core, offset = dividend.factored
    if (common := gcd(scale, divisor)) > 1:
        return _by_constant(core * (scale // common) + offset // common, divisor // common)
    if offset == divisor - 1:
        return _rounded_up(dividend - offset, divisor)
    if max(dividend.parts.values()) < 0:
        return -_rounded_up(-dividend, divisor)
    if (inner := lone(dividend - offset, QUOTIENT)) and isinstance(first := inner.operands[1], int):
        return _by_constant(inner.operands[0] + offset * first, first * divisor)
    return _quotient_atom(dividend, divisor)


def _rounded_up(dividend: Term, divisor: Term) -> Term:
    down = quotient(dividend, divisor)
    return down + 1 - equal(dividend, down * divisor)


def _quotient_atom(dividend: Term, divisor: Term) -> Term:
    low, high = range_of_quotient(range_of(dividend), range_of(divisor))
    bounds = (low, high) if range_of(divisor)[0] > 0 else (min(low, 0), max(high, 0))
    return atom_of(QUOTIENT, (dividend, divisor), bounds, lambda top, bottom: top // bottom if bottom > 0 else 0)


def range_of_quotient(dividend: Range, divisor: Range) -> Range:
    """Where the divisor is positive."""
    corners = [top // max(bottom, 1) for top in dividend for bottom in divisor]
    return min(corners), max(corners)


def _root(value: int) -> int:
    return isqrt(max(value, 0))


def _bit_length(value: int) -> int:
    return max(value, 0).bit_length()


def _power(base: int, exponent: int) -> int:
    return int(base ** min(max(exponent, 0), LARGEST_EXPONENT))


RISING: dict[str, Callable[..., int]] = {ROOT: _root, BIT_LENGTH: _bit_length, POWER: _power}
"""Each never falls as its last operand rises. They are right from 0 on, and a power up to its largest exponent."""


def rising(name: str, *operands: Term) -> Term:
    low, high = (RISING[name](*ends) for ends in zip(*map(range_of, operands), strict=True))
    return atom_of(name, operands, (low, high), RISING[name])


def common_bits(first: Term, second: Term) -> Term:
    """`&`. It is right wherever neither is negative."""
    if first == second:
        return first
    highest = max(min(range_of(first)[1], range_of(second)[1]), 0)
    return atom_of(COMMON_BITS, tuple(sorted((first, second), key=digest)), (0, highest), _both)


def _both(first: int, second: int) -> int:
    return first & second if min(first, second) >= 0 else 0


def trailing_zeros(term: Term) -> int:
    """As many as its factors show."""
    common = gcd(*parts_of(term).values())
    return (common & -common).bit_length() - 1 if common else 1 << 16
