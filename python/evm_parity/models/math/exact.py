"""Exact values of FixedPointMath's functions, and pieces for the other families' formulas."""

from fractions import Fraction
from math import isqrt

from evm_parity import Exact, Rational
from evm_parity.models.units import BPS


def least(*values: Rational) -> Rational:
    return min(values)


def most(*values: Rational) -> Rational:
    return max(values)


def ratio(numerator: Rational, denominator: Rational) -> Fraction:
    """0 where the denominator is 0."""
    return Fraction(numerator, denominator) if denominator else Fraction(0)


def root(x: Rational) -> Fraction:
    """A root is seldom rational, so this one is rounded down at 2^-256."""
    return Fraction(isqrt(x * 4**256 // 1), 2**256)


def ratio_error(top: Rational, top_error: Rational, bottom: Rational, bottom_error: Rational) -> Rational:
    """How far `ratio` moves if `top` is off by `top_error`, and `bottom` rounded down to a whole number."""
    if bottom <= bottom_error:
        return top + top_error + ratio(top, bottom)
    return ratio(top + top_error, bottom - bottom_error) - ratio(top, bottom)


MUL_DIV_DOWN = Exact(lambda x, y, d: Fraction(x * y, d), "down")
MUL_DIV_UP = Exact(lambda x, y, d: Fraction(x * y, d), "up")
DIV_HALF_UP = Exact(Fraction, "nearest")
SQRT = Exact(root, "down")
TO_BPS = Exact(lambda numerator, denominator: ratio(numerator * BPS, denominator), "down")
