"""An int that notes on a tape what Python code does to it."""

import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from evm_parity import tuning
from evm_parity.trace.blind import TABLE, TEXT, note_blind
from evm_parity.trace.blobs import with_number
from evm_parity.trace.packing import bits_of, masked, merged, shifted
from evm_parity.trace.places import callers, place_in_model
from evm_parity.trace.reals import COMPARISONS, SIGNS, Digits, combined, compared
from evm_parity.trace.tape import (
    Operation,
    Symbol,
    Tape,
    bit_length,
    floor_div,
    modulo,
    multiply,
    power,
    shift_left,
    shift_right,
)

_REALS = (float, Decimal)


def _arithmetic(name: str, operation: Operation, is_reflected: bool) -> Callable[..., Any]:
    plain = getattr(int, f"__{'r' * is_reflected}{name}__")

    def method(self: Symbol, other: Any, *modulus: Any) -> Any:
        result = plain(self, other, *modulus)
        if type(result) is not int and (type(result) is float or isinstance(other, _REALS)):
            is_real = self.tape.is_recording and name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")
            return combined(name, *((other, self) if is_reflected else (self, other))) if is_real else result
        if (
            type(result) is not int
            or not self.tape.follows(self)
            or any(modulus)
            or result.bit_length() > tuning.WIDEST_BITS
        ):
            return result
        left, right = (other, self) if is_reflected else (self, other)
        traced = record(self, other, left, right)
        return self.tape.note(SIGNS[name], (left, right), traced, callers()) if self.tape.is_detailed else traced

    def record(self: Symbol, other: Any, left: int, right: int) -> int:
        self.tape.cost += 2
        if self.tape.parts and (repacked := _repacked(self.tape, name, left, right)) is not None:
            return repacked
        if operation in (floor_div, modulo):
            self.tape.divide(place_in_model(self.tape), left, right)
        elif operation is shift_right and type(right) is int and right < 512:
            self.tape.divide(place_in_model(self.tape), left, 1 << right)
        elif operation is operator.and_ and type(other) is int and other > 0 and not other & other + 1:
            return self.tape.apply(modulo, self, other + 1)
        return self.tape.apply(operation, left, right)

    return method


def _repacked(tape: Tape, name: str, left: int, right: int) -> int | None:
    """For shifts and masks that move whole bytes of an input."""
    if name == "or":
        return merged(tape, left, right)
    if type(right) is not int or not tape.follows(left):
        return None
    if name == "lshift" and int.bit_length(left) + right < tuning.WIDEST_BITS - 512:
        return shifted(tape, left, right, tuning.WIDEST_BITS)
    if name == "rshift":
        return bits_of(tape, left, right, tuning.WIDEST_BITS)
    return masked(tape, left, right) if name == "and" else None


def _comparison(name: str) -> Callable[[Symbol, Any], Any]:
    plain = getattr(int, f"__{name}__")

    def method(self: Symbol, other: Any) -> Any:
        if isinstance(other, _REALS):
            return compared(name, self, other)
        if isinstance(other, int) and self.tape.is_recording:
            left, right = (other, self) if name in ("gt", "le") else (self, other)
            self.tape.compare(place_in_model(self.tape), left, right, is_equality=name in ("eq", "ne"))
            if self.tape.is_detailed:
                return self.tape.note(SIGNS[name], (self, other), plain(self, other), callers())
        return plain(self, other)

    return method


class Traced(Symbol):
    def __bool__(self) -> bool:
        if self.tape.is_recording:
            self.tape.compare(place_in_model(self.tape), self, 0, is_equality=True)
            if self.tape.is_detailed:
                return bool(self.tape.note("!=", (self, 0), int.__bool__(self), callers()))
        return int.__bool__(self)

    def __hash__(self) -> int:
        # A look-up in a set or a dict compares only on a hit, so try the numbers that the model holds.
        if self.tape.is_recording:
            for key in self.tape.keys:
                self.tape.limit(place_in_model(self.tape), self, key)
            if len(self.tape.keys) >= tuning.MOST_KEYS:
                note_blind(self.tape, TABLE)
        return int.__hash__(self)

    def __neg__(self) -> int:
        return 0 - self

    def __pos__(self) -> int:
        return self

    def __invert__(self) -> int:
        return -1 - self

    def __abs__(self) -> int:
        return 0 - self if self < 0 else self

    def __divmod__(self, other: int) -> tuple[int, int]:
        return self // other, self % other

    def __rdivmod__(self, other: int) -> tuple[int, int]:
        return other // self, other % self

    def __float__(self) -> float:
        note_blind(self.tape, "a float that is not followed")
        return int.__float__(self)

    def __str__(self) -> str:
        return Digits.of(self, int.__repr__(self))

    def __format__(self, spec: str) -> str:
        note_blind(self.tape, TEXT)
        return format(self.untraced, spec)

    def __floor__(self) -> int:
        return self

    __ceil__ = __trunc__ = __floor__

    def bit_length(self) -> int:
        return self.tape.apply(bit_length, self, 0)

    def bit_count(self) -> int:
        note_blind(self.tape, "a call of int.bit_count")
        return int.bit_count(self)

    def to_bytes(self, length: Any = 1, byteorder: Any = "big", *, signed: bool = False) -> Any:
        data = int.to_bytes(self, length, byteorder, signed=signed)
        if not self.tape.follows(self) or not 0 < len(data) <= tuning.LONGEST_TRACED_BYTES:
            return data
        unsigned = self.tape.apply(operator.add, self, 1 << 8 * len(data)) if self.untraced < 0 else self
        return with_number(data, unsigned) if byteorder == "big" else with_number(data[::-1], unsigned)[::-1]

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int.__int__(self),)

    @property
    def numerator(self) -> int:
        return self


_OPERATIONS: dict[str, Operation] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": multiply,
    "truediv": floor_div,
    "floordiv": floor_div,
    "mod": modulo,
    "pow": power,
    "lshift": shift_left,
    "rshift": shift_right,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}


for _name, _operation in _OPERATIONS.items():
    setattr(Traced, f"__{_name}__", _arithmetic(_name, _operation, False))
    setattr(Traced, f"__r{_name}__", _arithmetic(_name, _operation, True))
for _name in COMPARISONS:
    setattr(Traced, f"__{_name}__", _comparison(_name))
