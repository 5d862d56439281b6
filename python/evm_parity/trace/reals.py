"""A float and a Decimal that know the exact ratio for which they stand, and note where they become whole again."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from evm_parity.trace import ratios
from evm_parity.trace.blind import TABLE, TEXT, note_blind
from evm_parity.trace.places import callers, place_in_model
from evm_parity.trace.ratios import Ratio, applied, as_written, over_one_denominator
from evm_parity.trace.tape import Event, Followed, Loss, Symbol, floor_div, untraced

SIGNS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%", "pow": "**"}
SIGNS |= {"lshift": "<<", "rshift": ">>", "and": "&", "or": "|", "xor": "^"}
SIGNS |= {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
ROUNDINGS: dict[str, Callable[[Any], int]] = {"int": math.trunc, "floor": math.floor, "ceil": math.ceil, "round": round}

_EXACT = {"add": ratios.add, "sub": ratios.sub, "mul": ratios.mul, "truediv": ratios.truediv, "pow": ratios.raised}


class Real(Followed):
    ratio: Ratio
    first_inexact: Event | None
    """In a detailed run: the earliest step behind it that lost digits."""

    @property
    def tape(self) -> Any:  # type: ignore[override]
        """None for a constant."""
        return self.ratio.tape

    @property
    def mask(self) -> int:  # type: ignore[override]
        above, below = (one.mask if isinstance(one, Symbol) else 0 for one in self.ratio)
        return above | below

    def __int__(self) -> int:
        return rounded("int", self)

    def __trunc__(self) -> int:
        return rounded("int", self)

    def __floor__(self) -> int:
        return rounded("floor", self)

    def __ceil__(self) -> int:
        return rounded("ceil", self)

    def __round__(self, digits: Any = None) -> Any:
        if digits is None:
            return rounded("round", self)
        return self._stepped("round", round(self.untraced, digits), Fraction(10) ** -untraced(digits))

    def __neg__(self) -> Any:
        return combined("mul", self, -1)

    def __pos__(self) -> Any:
        return made("+", [self], +self.untraced, lambda: self.ratio)

    def __abs__(self) -> Any:
        return combined("mul", self, -1 if compared("lt", self, 0) else 1)

    def __hash__(self) -> int:
        note_blind(self.tape, TABLE)
        return hash(self.untraced)

    def __str__(self) -> str:
        return Digits.of(self, str(self.untraced))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self.untraced), (self.untraced,)

    def _stepped(self, name: str, result: Any, unit: Fraction) -> Any:
        """For a result that is a whole number of units, up or down."""
        step = Ratio(*unit.as_integer_ratio())
        units = ratios.truediv(self.ratio, step)
        low, high = math.floor(units.value), math.ceil(units.value)
        count = min(max(round(Fraction(result) / unit), low), high)
        return made(name, [self], result, lambda: ratios.mul(Ratio(_whole(units, count)), step))


class TracedFloat(Real, float):
    @property
    def untraced(self) -> float:
        return float.__float__(self)

    def __repr__(self) -> str:
        return self.__str__()


class TracedDecimal(Real, Decimal):
    @property
    def untraced(self) -> Decimal:
        return Decimal(self)

    def sqrt(self, context: Any = None) -> Any:
        return made("sqrt", [self], Decimal.sqrt(self, context), lambda: ratios.sqrt(self.ratio))

    def ln(self, context: Any = None) -> Any:
        return made("ln", [self], Decimal.ln(self, context), lambda: ratios.log(self.ratio))

    def exp(self, context: Any = None) -> Any:
        return made("exp", [self], Decimal.exp(self, context), lambda: ratios.exp(self.ratio))

    def scaleb(self, other: Any, context: Any = None) -> Any:
        factor = Ratio(*(Fraction(10) ** int(other)).as_integer_ratio())
        return made("scaleb", [self], Decimal.scaleb(self, other, context), lambda: ratios.mul(self.ratio, factor))

    def quantize(self, exp: Any, rounding: Any = None, context: Any = None) -> Any:
        result = Decimal.quantize(self, exp, rounding, context)
        return self._stepped("quantize", result, Fraction(10) ** int(result.as_tuple().exponent))

    def to_integral_value(self, rounding: Any = None, context: Any = None) -> Any:
        return self._stepped("to_integral_value", Decimal.to_integral_value(self, rounding, context), Fraction(1))

    to_integral = to_integral_exact = to_integral_value


class Digits(str):
    """A traced number as text. That is a blind spot, unless it is only on its way to another type of number."""

    _number: Any
    _key: Any

    @classmethod
    def of(cls, number: Followed, text: str) -> str:
        digits = cls(text)
        digits._number, digits._key = number, note_blind(number.tape, TEXT)
        return digits

    def read_back(self) -> Any:
        if self._key:
            self._number.tape.blind_spots.pop(self._key, None)
        return self._number


def ratio_of(number: Any) -> Ratio:
    if isinstance(number, Real):
        return number.ratio
    if isinstance(number, int):
        return Ratio(number if isinstance(number, Symbol) else int(number))
    return as_written(number)


def made(name: str, operands: list[Any], result: Any, exact: Callable[[], Ratio]) -> Any:
    """The result of a step, which goes on being followed if `exact` gives its ratio."""
    try:
        ratio, actual = exact(), Fraction(result)
    except (ValueError, ArithmeticError, TypeError):  # not finite, or not real
        note_blind(next((one.tape for one in operands if isinstance(one, Followed) and one.tape), None), f"a {name}")
        return result
    real = TracedDecimal(result) if isinstance(result, Decimal) else TracedFloat(result)
    real.ratio, real.first_inexact = ratio, _first_inexact(operands)
    if (tape := ratio.tape) and tape.is_recording:
        tape.cost, tape.has_reals = tape.cost + 10, True
        if tape.is_detailed and not real.first_inexact and actual != ratio.value:
            real.first_inexact = Event(name, tuple(map(untraced, operands)), result, real.mask, callers())
    return real


def constant(number: float | Decimal) -> Any:
    return made("", [], number, lambda: as_written(number))


def _first_inexact(operands: list[Any]) -> Event | None:
    return next((one.first_inexact for one in operands if isinstance(one, Real) and one.first_inexact), None)


def combined(name: str, left: Any, right: Any) -> Any:
    if not all(isinstance(one, int | float | Decimal) for one in (left, right)):
        return NotImplemented
    result = getattr(operator, name)(untraced(left), untraced(right))

    def exact() -> Ratio:
        ours, theirs = ratio_of(left), ratio_of(right)
        if name in _EXACT:
            return _EXACT[name](ours, theirs)
        quotient = ratios.truediv(ours, theirs)
        whole = Ratio(_whole(quotient, ROUNDINGS["int" if isinstance(result, Decimal) else "floor"](quotient.value)))
        return whole if name == "floordiv" else ratios.sub(ours, ratios.mul(whole, theirs))

    return made(SIGNS[name], [left, right], result, exact)


def _whole(ratio: Ratio, value: int) -> int:
    """A traced number near the ratio, which has this value here."""
    if (tape := ratio.tape) and tape.is_recording:
        tape.round(place_in_model(tape), *ratio)
    floor = applied(floor_div, *ratio)
    return floor if value == int.__int__(floor) else applied(operator.add, floor, value - int.__int__(floor))


def rounded(name: str, real: Real) -> int:
    actual, exact = ROUNDINGS[name](real.untraced), ROUNDINGS[name](real.ratio.value)
    tape = real.tape
    if not tape or not tape.is_recording:
        return actual
    whole = _whole(real.ratio, exact if tape.is_exact else actual)
    noted: int = _noted(name, [real], whole, exact)
    return noted


def compared(name: str, left: Any, right: Any) -> Any:
    actual = getattr(operator, name)(untraced(left), untraced(right))
    if not all(isinstance(one, int | float | Decimal) for one in (left, right)):
        return actual
    try:
        ours, theirs = ratio_of(left), ratio_of(right)
    except (ValueError, ArithmeticError):  # not finite
        return actual
    tape = ours.tape or theirs.tape
    if not tape or not tape.is_recording:
        return actual
    tape.has_reals = True
    sides = over_one_denominator(ours, theirs)
    first, second = sides[::-1] if name in ("gt", "le") else sides
    tape.compare(place_in_model(tape), first, second, is_equality=name in ("eq", "ne"))
    exact = getattr(operator, name)(ours.value, theirs.value)
    return _noted(SIGNS[name], [left, right], exact if tape.is_exact else actual, exact)


def _noted(name: str, operands: list[Any], result: Any, exact: Any) -> Any:
    tape = next(one.tape for one in operands if isinstance(one, Followed) and one.tape)
    if not tape.is_detailed:
        return result
    noted = tape.note(name, tuple(operands), result, callers())
    if untraced(result) != exact:
        tape.losses.append(Loss(_first_inexact(operands) or tape.events[-1], tape.events[-1].mask, exact))
    return noted


for _name in (*_EXACT, "floordiv", "mod"):
    setattr(Real, f"__{_name}__", lambda self, other, name=_name: combined(name, self, other))
    setattr(Real, f"__r{_name}__", lambda self, other, name=_name: combined(name, other, self))
for _name in COMPARISONS:
    setattr(Real, f"__{_name}__", lambda self, other, name=_name: compared(name, self, other))
