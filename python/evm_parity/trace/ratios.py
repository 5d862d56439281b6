"""Real numbers as ratios of traced integers: what a float would be if it lost no digits."""

import math
import operator
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.trace.tape import Operation, Symbol, Tape, floor_div, multiply

SCALE = 1 << 400
"""The denominator of what has no exact ratio: a root, a logarithm or a power."""

_DIGITS = Context(prec=50)
_MOST_BITS, _MOST_FACTORS, _LARGEST_EXPONENT = 900, 8, 500
_CLOSE_BITS = 140
"""Those digits are good for more bits than this, so an irrational step that comes as close to a whole number is one."""


class Ratio(NamedTuple):
    numerator: int
    denominator: int = 1
    """Above zero."""

    @property
    def value(self) -> Fraction:
        exact = Fraction(int.__int__(self.numerator), int.__int__(self.denominator))
        is_close = (
            int.__int__(self.denominator) >= SCALE >> 8
            and abs(exact / (round(exact) or 1) - 1) * (1 << _CLOSE_BITS) < 1
        )
        return Fraction(round(exact)) if is_close else exact

    @property
    def tape(self) -> Tape | None:
        return next((one.tape for one in self if isinstance(one, Symbol)), None)


@lru_cache(maxsize=1024, typed=True)
def as_written(number: float | Decimal) -> Ratio:
    """0.1 stands for a tenth, and 0.3333333333333333 for a third."""
    if isinstance(number, Decimal):
        return Ratio(*number.as_integer_ratio())
    simple = Fraction(number).limit_denominator(1000)
    return Ratio(*(simple if float(simple) == number and simple % 1 else Fraction(repr(number))).as_integer_ratio())


def applied(operation: Operation, left: int, right: int) -> int:
    tape = Ratio(left, right).tape
    return tape.apply(operation, left, right) if tape else operation(left, right)


def times(left: int, right: int) -> int:
    if type(left) is int and left == 1:
        return right
    return left if type(right) is int and right == 1 else applied(multiply, left, right)


def _ratio(numerator: int, denominator: int) -> Ratio:
    if int.__int__(denominator) < 0:
        numerator, denominator = times(numerator, -1), times(denominator, -1)
    if int.bit_length(denominator) > _MOST_BITS:
        return Ratio(applied(scaled, numerator, denominator), SCALE)
    return Ratio(numerator, denominator)


def over_one_denominator(left: Ratio, right: Ratio) -> tuple[int, int]:
    return times(left.numerator, right.denominator), times(right.numerator, left.denominator)


def add(left: Ratio, right: Ratio, operation: Operation = operator.add) -> Ratio:
    return _ratio(applied(operation, *over_one_denominator(left, right)), times(left.denominator, right.denominator))


def sub(left: Ratio, right: Ratio) -> Ratio:
    return add(left, right, operator.sub)


def mul(left: Ratio, right: Ratio) -> Ratio:
    return _ratio(times(left.numerator, right.numerator), times(left.denominator, right.denominator))


def truediv(left: Ratio, right: Ratio) -> Ratio:
    return _ratio(*over_one_denominator(left, right))


def raised(base: Ratio, exponent: Ratio) -> Ratio:
    """Raises ValueError for what it does not follow."""
    value = exponent.value
    if not exponent.tape and value == Fraction(1, 2):
        return sqrt(base)
    if exponent.tape or value.denominator > 1 or abs(value) > _MOST_FACTORS:
        return exp(mul(log(base), exponent))
    product = Ratio(1)
    for _ in range(abs(int(value))):
        product = mul(product, base)
    return product if value >= 0 else truediv(Ratio(1), product)


def sqrt(ratio: Ratio) -> Ratio:
    return Ratio(applied(_root, *ratio), SCALE)


def log(ratio: Ratio) -> Ratio:
    if int.__int__(ratio.numerator) <= 0:
        raise ValueError
    return _dear(_logarithm, ratio)


def exp(ratio: Ratio) -> Ratio:
    if abs(ratio.value) > _LARGEST_EXPONENT:
        raise ValueError
    return _dear(_exponential, ratio)


def _dear(operation: Operation, ratio: Ratio) -> Ratio:
    if tape := ratio.tape:
        tape.surcharge += tuning.COST_OF_LOGARITHM
        tape.cost += tuning.COST_OF_LOGARITHM
    return Ratio(applied(operation, *ratio), SCALE)


# The solver evaluates these on any values, so none may raise or run away.
def scaled(numerator: int, denominator: int) -> int:
    return floor_div(numerator * SCALE, denominator)


def _root(numerator: int, denominator: int) -> int:
    return math.isqrt(max(floor_div(numerator * SCALE * SCALE, denominator), 0))


@lru_cache(maxsize=64)
def _logarithm(numerator: int, denominator: int) -> int:
    return scaled(*_DIGITS.ln(_DIGITS.divide(max(numerator, 1), max(denominator, 1))).as_integer_ratio())


def _exponential(numerator: int, denominator: int) -> int:
    exponent = min(
        max(_DIGITS.divide(numerator, denominator or 1), Decimal(-_LARGEST_EXPONENT)), Decimal(_LARGEST_EXPONENT)
    )
    return scaled(*_DIGITS.exp(exponent).as_integer_ratio())
