"""The EVM's arithmetic on terms.

A word is any term that equals it modulo 2^256. It is brought into range only where an instruction looks at its size,
and the run then splits on whether it has wrapped. So checked arithmetic leaves plain polynomials behind.
"""

from collections.abc import Callable

from evm_parity.prove.arithmetic import BIT_LENGTH, LARGEST_EXPONENT, rising
from evm_parity.prove.conditions import POWER, at_most, equal, less
from evm_parity.prove.path import Path, constant
from evm_parity.prove.terms import Term, Unknown, exact_quotient, parts_of, range_of_product, term_of
from evm_parity.trace.words import MASK, SIGN, WORD

_LARGEST_POWER_OF_A_TERM = 16


class Undecided(Exception):
    """The run must split, and each half do this instruction again."""

    def __init__(self, condition: Term) -> None:
        self.condition = condition


def reduced(word: Term) -> Term:
    return term_of({key: (factor + SIGN - 1) % WORD - SIGN + 1 for key, factor in parts_of(word).items()})


class Words:
    """Has a method for each instruction of arithmetic."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def instruction(self, name: str) -> Callable[..., Term]:
        method: Callable[..., Term] = getattr(self, name.lower() + "_" * (name in ("AND", "OR", "NOT")))
        return method

    def decide(self, condition: Term) -> bool:
        if not isinstance(truth := self.path.settled(condition), int):
            raise Undecided(condition)
        return bool(truth)

    def constant(self, word: Term, use: str) -> int:
        return word % WORD if isinstance(word, int) else constant(word, lambda: self.path, self.decide, use) % WORD

    def tidy(self, word: Term) -> Term:
        low, high = self.path.range(word)
        word = low if low == high else word if low >= -SIGN and high < WORD else reduced(word)
        return word % WORD if isinstance(word, int) else word

    def _in_one_window(self, word: Term, start: int, size: int) -> Term | None:
        for form in (word, reduced(word)):
            first, last = ((end - start) // size for end in self.path.range(form))
            if first == last:
                return form - first * size
        return None

    def _within(self, word: Term, start: int) -> Term:
        if (found := self._in_one_window(word, start, WORD)) is not None:
            return found
        word = reduced(word)
        if not self.decide(less(word, start)) and self.decide(less(word, start + WORD)):
            return self.path.note(word, start, start + MASK)
        found = self._in_one_window(word, start, WORD)
        return self.path.remainder(word - start, WORD) + start if found is None else found

    def unsigned(self, word: Term) -> Term:
        return self._within(word, 0)

    def signed(self, word: Term) -> Term:
        return self._within(word, -SIGN)

    def add(self, x: Term, y: Term) -> Term:
        (low, high), (other_low, other_high) = self.path.range(x), self.path.range(y)
        return self.path.note(x + y, low + other_low, high + other_high)

    def sub(self, x: Term, y: Term) -> Term:
        return self.add(x, -y)

    def mul(self, x: Term, y: Term) -> Term:
        return self.path.note(x * y, *range_of_product(self.path.range(x), self.path.range(y)))

    def div(self, x: Term, y: Term) -> Term:
        if self.decide(equal(divisor := self.unsigned(y), 0)):
            return 0
        return self._unlike_factor(x, 0, divisor, self.path.quotient(self.unsigned(x), divisor))

    def _unlike_factor(self, word: Term, start: int, divisor: Term, result: Term) -> Term:
        """A product that has wrapped is at least 2^256 away from itself, so dividing gives no factor back."""
        is_outside = 1 in map(self.path.settled, (less(word, start), at_most(start + WORD, word)))
        if is_outside and (factor := exact_quotient(word, divisor)) is not None:
            self.path.know(1 - equal(result, factor))
        return result

    def mod(self, x: Term, y: Term) -> Term:
        return self._modulo(self.unsigned(x), y)

    def _modulo(self, number: Term, modulus: Term) -> Term:
        modulus = self.unsigned(modulus)
        return 0 if self.decide(equal(modulus, 0)) else self.path.remainder(number, modulus)

    def _size(self, number: Term) -> tuple[Term, int]:
        return (-number, -1) if self.decide(less(number, 0)) else (number, 1)

    def sdiv(self, x: Term, y: Term) -> Term:
        if self.decide(equal(divisor := self.signed(y), 0)):
            return 0
        if (exact := exact_quotient(dividend := self.signed(x), divisor)) is not None:
            return exact
        (top, sign), (bottom, other_sign) = self._size(dividend), self._size(divisor)
        return self._unlike_factor(x, -SIGN, divisor, self.path.quotient(top, bottom) * (sign * other_sign))

    def smod(self, x: Term, y: Term) -> Term:
        if self.decide(equal(divisor := self.signed(y), 0)):
            return 0
        top, sign = self._size(self.signed(x))
        return self.path.remainder(top, self._size(divisor)[0]) * sign

    def addmod(self, x: Term, y: Term, modulus: Term) -> Term:
        return self._modulo(self.unsigned(x) + self.unsigned(y), modulus)

    def mulmod(self, x: Term, y: Term, modulus: Term) -> Term:
        return self._modulo(Words.mul(self, self.unsigned(x), self.unsigned(y)), modulus)

    def exp(self, base: Term, exponent: Term) -> Term:
        exponent = self.unsigned(exponent)
        if isinstance(base, int) and base > 1 and self.path.range(exponent)[1] <= LARGEST_EXPONENT:
            return rising(POWER, base, exponent)
        if base == 2 and not self.decide(less(exponent, 256)):
            return 0
        times, result = self.constant(exponent, "an exponent"), term_of({(): 1})
        if isinstance(base, int):
            return pow(base, times, WORD)
        if times > _LARGEST_POWER_OF_A_TERM:
            raise Unknown("a high power of the input")
        for _ in range(times):
            result = Words.mul(self, result, base)
        return result

    def signextend(self, size: Term, word: Term) -> Term:
        half = 1 << 8 * self._up_to(size, 31) + 7
        found = self._in_one_window(word, -half, 2 * half) if half < SIGN else word
        return self.path.remainder(word + half, 2 * half) - half if found is None else found

    def _up_to(self, word: Term, limit: int) -> int:
        return self.constant(number, "a shift") if self.decide(less(number := self.unsigned(word), limit)) else limit

    def lt(self, x: Term, y: Term) -> Term:
        return self.path.settled(less(self.unsigned(x), self.unsigned(y)))

    def gt(self, x: Term, y: Term) -> Term:
        return self.lt(y, x)

    def slt(self, x: Term, y: Term) -> Term:
        return self.path.settled(less(self.signed(x), self.signed(y)))

    def sgt(self, x: Term, y: Term) -> Term:
        return self.slt(y, x)

    def eq(self, x: Term, y: Term) -> Term:
        return self.iszero(self.sub(x, y))

    def iszero(self, x: Term) -> Term:
        small = (form for form in (x, reduced(x)) if max(map(abs, self.path.range(form))) < WORD)
        return self.path.settled(equal(self.unsigned(x) if (form := next(small, None)) is None else form, 0))

    def and_(self, x: Term, y: Term) -> Term:
        if isinstance(x, int) or isinstance(y, int):
            x, y = (y, x) if isinstance(x, int) else (x, y)
            return self.path.common_bits(x, self.unsigned(y))
        return self.path.common_bits(self.unsigned(x), self.unsigned(y))

    def or_(self, x: Term, y: Term) -> Term:
        if self.path.are_apart(x, y):
            return self.add(x, y)
        return self.path.other_bits(self.unsigned(x), self.unsigned(y), is_exclusive=False)

    def xor(self, x: Term, y: Term) -> Term:
        return self.path.other_bits(self.unsigned(x), self.unsigned(y), is_exclusive=True)

    def not_(self, x: Term) -> Term:
        return -1 - x

    def byte(self, index: Term, x: Term) -> Term:
        at = self._up_to(index, 32)
        return self.path.remainder(self.path.quotient(x, 1 << 248 - 8 * at), 256) if at < 32 else 0

    def shl(self, shift: Term, x: Term) -> Term:
        return Words.mul(self, x, 1 << self._up_to(shift, 256))

    def shr(self, shift: Term, x: Term) -> Term:
        return self.div(x, 1 << bits) if (bits := self._up_to(shift, 256)) < 256 else 0

    def sar(self, shift: Term, x: Term) -> Term:
        return self.path.quotient(self.signed(x), 1 << self._up_to(shift, 256))

    def clz(self, x: Term) -> Term:
        return 256 - rising(BIT_LENGTH, self.unsigned(x))
