"""The EVM's arithmetic on 256-bit words, recorded on a tape in terms of unbounded integers.

A wrap by a single 2^256 is recorded as a constant offset, and a cleanup that changes nothing is not recorded,
so most expressions stay monotonic and the solver can follow them.
"""

import operator
from collections.abc import Callable

from evm_parity.trace.packing import bits_of, field_of, kept, masked, merged, packed, shifted
from evm_parity.trace.tape import (
    Operation,
    Place,
    Tape,
    bit_length,
    floor_div,
    modulo,
    multiply,
    power,
    shift_left,
    shift_right,
)

WORD = 1 << 256
MASK = WORD - 1
SIGN = 1 << 255


def _signed(word: int) -> int:
    return word - WORD if word >= SIGN else word


def _truncated(operation: Operation, x: int, y: int, is_negative: bool) -> int:
    size = operation(abs(_signed(x)), abs(_signed(y)))
    return -size & MASK if is_negative else size


def _extended(size: int, word: int) -> int:
    half = 1 << 8 * min(size, 31) + 7
    return ((word + half) % (2 * half) - half) & MASK


PLAIN: dict[str, Callable[..., int]] = {
    "ADD": lambda x, y: x + y & MASK,
    "MUL": lambda x, y: x * y & MASK,
    "SUB": lambda x, y: x - y & MASK,
    "DIV": floor_div,
    "SDIV": lambda x, y: _truncated(floor_div, x, y, (x >= SIGN) != (y >= SIGN)),
    "MOD": modulo,
    "SMOD": lambda x, y: _truncated(modulo, x, y, x >= SIGN),
    "ADDMOD": lambda x, y, m: modulo(x + y, m),
    "MULMOD": lambda x, y, m: modulo(x * y, m),
    "EXP": lambda x, y: pow(x, y, WORD),
    "SIGNEXTEND": _extended,
    "LT": lambda x, y: int(x < y),
    "GT": lambda x, y: int(x > y),
    "SLT": lambda x, y: int(_signed(x) < _signed(y)),
    "SGT": lambda x, y: int(_signed(x) > _signed(y)),
    "EQ": lambda x, y: int(x == y),
    "ISZERO": lambda x: int(not x),
    "AND": operator.and_,
    "OR": operator.or_,
    "XOR": operator.xor,
    "NOT": lambda x: MASK - x,
    "BYTE": lambda index, x: x >> 248 - 8 * index & 0xFF if index < 32 else 0,
    "SHL": lambda shift, x: x << shift & MASK if shift < 256 else 0,
    "SHR": lambda shift, x: x >> shift if shift < 256 else 0,
    "SAR": lambda shift, x: _signed(x) >> min(shift, 256) & MASK,
    "CLZ": lambda x: 256 - x.bit_length(),
}
ARITY = {"ISZERO": 1, "NOT": 1, "CLZ": 1, "ADDMOD": 3, "MULMOD": 3}
"""Of those that do not take two words."""


class Recorder:
    """Has a method for each name in PLAIN, which returns the same word and notes how it came about."""

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self.place: Place = (None,)

    def wrapped(self, value: int, may_offset: bool = True) -> int:
        if 0 <= value < WORD:
            return value
        if -WORD <= value < 0 or (may_offset and value < 2 * WORD and value > 0):
            return self.tape.apply(operator.add, value, WORD if value < 0 else -WORD)
        return self.tape.apply(modulo, value, WORD)

    def _number(self, word: int) -> int:
        return self.tape.apply(operator.sub, word, WORD) if word >= SIGN else word

    def _signed(self, word: int) -> int:
        number = self._number(word)
        self.tape.limit(self.place, number, SIGN)
        self.tape.limit(self.place, number, -SIGN)
        return number

    def _size(self, word: int) -> int:
        number = self._signed(word)
        self.tape.compare(self.place, number, 0)
        return self.tape.apply(operator.sub, 0, number) if number < 0 else number

    def _with_sign(self, size: int, is_negative: bool) -> int:
        return self.wrapped(self.tape.apply(operator.sub, 0, size)) if is_negative else size

    def _divided(self, operation: Operation, x: int, y: int) -> int:
        self.tape.divide(self.place, x, y)
        return self.tape.apply(operation, x, y)

    def add(self, x: int, y: int) -> int:
        total = self.tape.apply(operator.add, x, y)
        self.tape.limit(self.place, total, WORD)
        return self.wrapped(total)

    def sub(self, x: int, y: int) -> int:
        difference = self.tape.apply(operator.sub, x, y)
        self.tape.limit(self.place, difference, 0)
        return self.wrapped(difference)

    def mul(self, x: int, y: int) -> int:
        value, factor = (y, x) if type(x) is int else (x, y)
        is_shift = self.tape.parts and type(factor) is int and factor.bit_count() == 1 and factor.bit_length() % 8 == 1
        if is_shift and (moved := shifted(self.tape, value, factor.bit_length() - 1, 256)) is not None:
            return moved
        if self.tape.has_signed_input:
            x, y = self._number(x), self._number(y)
        product = self.tape.apply(multiply, x, y)
        self.tape.limit(self.place, product, WORD)
        return self.wrapped(product, may_offset=False)

    def div(self, x: int, y: int) -> int:
        if (
            type(y) is int
            and y.bit_count() == 1
            and (high := bits_of(self.tape, x, y.bit_length() - 1, 256)) is not None
        ):
            return high
        return self._divided(floor_div, x, y)

    def mod(self, x: int, y: int) -> int:
        return self._divided(modulo, x, y)

    def sdiv(self, x: int, y: int) -> int:
        return self._with_sign(self.div(self._size(x), self._size(y)), (x >= SIGN) != (y >= SIGN))

    def smod(self, x: int, y: int) -> int:
        return self._with_sign(self.mod(self._size(x), self._size(y)), x >= SIGN)

    def addmod(self, x: int, y: int, modulus: int) -> int:
        return self.mod(self.tape.apply(operator.add, x, y), modulus)

    def mulmod(self, x: int, y: int, modulus: int) -> int:
        product = self.tape.apply(multiply, x, y)
        # Modulo 2^256 - 1 is how a 512-bit product is found, and seldom changes the value.
        return product if modulus == MASK and product < MASK else self.mod(product, modulus)

    def exp(self, x: int, y: int) -> int:
        if x.bit_length() * y > 1024:
            return pow(x, y, WORD)
        result = self.tape.apply(power, x, y)
        self.tape.limit(self.place, result, WORD)
        return self.wrapped(result, may_offset=False)

    def signextend(self, size: int, word: int) -> int:
        field = bits_of(self.tape, word, 0, 8 * min(size, 31) + 8)
        word = word if field is None else field
        half, number = 1 << 8 * min(size, 31) + 7, self._number(word)
        self.tape.limit(self.place, number, half)
        self.tape.limit(self.place, number, -half)
        if -half <= number < half:
            return word
        low_bits = self.tape.apply(modulo, self.tape.apply(operator.add, number, half), 2 * half)
        return self.wrapped(self.tape.apply(operator.sub, low_bits, half))

    def lt(self, x: int, y: int) -> int:
        self.tape.compare(self.place, x, y)
        return int(x < y)

    def gt(self, x: int, y: int) -> int:
        return self.lt(y, x)

    def slt(self, x: int, y: int) -> int:
        return self.lt(self._signed(x), self._signed(y))

    def sgt(self, x: int, y: int) -> int:
        return self.slt(y, x)

    def eq(self, x: int, y: int) -> int:
        if self.tape.has_signed_input:
            x, y = self._number(x), self._number(y)
        self.tape.compare(self.place, x, y, is_equality=True)
        return int(x == y)

    def iszero(self, x: int) -> int:
        # The optimizer tests `a != b` as `a - b`, which wraps where a is the smaller.
        step = self.tape.steps[self.tape.node_of(x)]
        if step and step[1] is operator.add and self.tape.values[step[3]] == WORD:
            x = self.tape.symbol(step[2])
        return self.eq(x, 0)

    def and_(self, x: int, y: int) -> int:
        value, mask = (y, x) if type(x) is int else (x, y)
        if type(mask) is int and (field := masked(self.tape, value, mask)) is not None:
            return field
        if type(mask) is not int or mask & mask + 1:
            if self.tape.is_of_sequence and type(mask) is int and (rest := kept(self.tape, value, mask)) is not None:
                return rest
            return self.tape.apply(operator.and_, x, y)
        self.tape.limit(self.place, value, mask + 1)
        return value if value <= mask else self.tape.apply(modulo, value, mask + 1)

    def or_(self, x: int, y: int) -> int:
        whole = (packed if self.tape.is_of_sequence else merged)(self.tape, x, y)
        return self.tape.apply(operator.or_, x, y) if whole is None else whole

    def xor(self, x: int, y: int) -> int:
        return self.tape.apply(operator.xor, x, y)

    def not_(self, x: int) -> int:
        return self.tape.apply(operator.sub, MASK, x)

    def byte(self, index: int, x: int) -> int:
        return field_of(self.tape, x, 248 - 8 * index, 8) if index < 32 else 0

    def shl(self, shift: int, x: int) -> int:
        if shift >= 256:
            return 0
        if type(shift) is int and (moved := shifted(self.tape, x, shift, 256)) is not None:
            return moved
        product = self.tape.apply(shift_left, x, shift)
        self.tape.limit(self.place, product, WORD)
        return self.wrapped(product, may_offset=False)

    def shr(self, shift: int, x: int) -> int:
        return self.div(x, 1 << min(shift, 256)) if type(shift) is int else self.tape.apply(shift_right, x, shift)

    def sar(self, shift: int, x: int) -> int:
        return self.wrapped(self.shr(shift, self._signed(x)))

    def clz(self, x: int) -> int:
        self.tape.compare(self.place, x, 0, is_equality=True)
        return self.tape.apply(operator.sub, 256, self.tape.apply(bit_length, x, 0))


def recording(name: str) -> Callable[..., int]:
    method: Callable[..., int] = getattr(Recorder, name.lower() + ("_" if name in ("AND", "OR", "NOT") else ""))
    return method
