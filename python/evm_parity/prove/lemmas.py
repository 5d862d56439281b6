"""Words that also know the identities behind a 512-bit `mulDiv` and Newton's square root.

Each applies to single instructions, by the terms that they are given, and is true wherever it applies. No function is
taken on trust: code that differs from the known ways simply gains nothing.
"""

from typing import NamedTuple

from evm_parity.prove.arithmetic import ROOT, rising
from evm_parity.prove.conditions import at_most, equal, less
from evm_parity.prove.path import Path
from evm_parity.prove.terms import Term, atom_of, atoms_in, exact_quotient, lone, parts_of, term_of
from evm_parity.prove.words import Words, reduced
from evm_parity.trace.words import MASK, SIGN, WORD

_TWOS, _ODD, _REST, _GUESS, _INVERSE, _EXCESS = "twos", "odd part", "2^256 over twos", "guess", "inverse", "excess"


class Wide(NamedTuple):
    product: Term
    high: Term
    folded: Term
    """The product modulo 2^256 - 1, which is the sum of its two words, less that modulus if the sum carries."""
    carries: Term


class Notes(NamedTuple):
    """What the latest instructions of some kinds were given."""

    wide: Wide | None = None
    division: tuple[Term, Term, Term] | None = None
    """A dividend, a divisor and their quotient."""


def _twos(number: int) -> int:
    return number & -number if 0 < number < WORD else 1


def _guess(odd: Term, value: Term, bits: int) -> Term:
    """A word that is the odd number's inverse in its lowest bits."""
    if bits >= 256:
        return atom_of(_INVERSE, (odd,), (1, MASK), lambda number: pow(number, -1, WORD))
    return atom_of(_GUESS, (odd, value, bits), (0, MASK), lambda _, word, __: word % WORD)


def _precision(word: Term) -> tuple[Term, int] | None:
    """The odd number that a word is near the inverse of, and in how many bits. Every odd square is 1 modulo 8."""
    if guess := lone(word, _GUESS):
        assert isinstance(guess.operands[2], int)
        return guess.operands[0], guess.operands[2]
    return (word, 3) if lone(word, _ODD) else None


def is_in_progress(word: Term) -> bool:
    """Whether it is a step on the way to a root or an inverse, which merging would hide."""
    return any(atom.name in (_EXCESS, _GUESS) for atom in atoms_in(word))


class KnowingWords(Words):
    def __init__(self, path: Path, notes: Notes, stack: list[Term]) -> None:
        super().__init__(path)
        self.notes, self._stack = notes, stack

    def _rename(self, word: Term, same: Term) -> None:
        self._stack[:] = [same if one == word else one for one in self._stack]

    def mulmod(self, x: Term, y: Term, modulus: Term) -> Term:
        if modulus != MASK or self.path.range(product := Words.mul(self, self.unsigned(x), self.unsigned(y)))[1] < MASK:
            return super().mulmod(x, y, modulus)
        high = self.path.quotient(product, WORD)
        total = high + self.path.remainder(product, WORD)
        carries = at_most(MASK, total)
        folded = self.path.note(total - MASK * carries, 0, MASK - 1)
        self.notes = self.notes._replace(wide=Wide(product, high, folded, carries))
        return folded

    def unsigned(self, word: Term) -> Term:
        """What lies a little below a wide product has its high word, less a borrow."""
        if self.notes.wide and self._in_one_window(word, 0, WORD) is None:
            product, high, _, _ = self.notes.wide
            least, most = self.path.range(word - product)
            if least > -WORD and most <= 0:
                low = word - high * WORD
                return self.path.note(low + (self.path.settled(less(low, 0)) * WORD if least else 0), 0, MASK)
        return super().unsigned(word)

    def lt(self, x: Term, y: Term) -> Term:
        """A carry shows against the low word. The high word is under a divisor just where the quotient fits."""
        wide = self.notes.wide
        if wide and x == wide.folded and reduced(y - wide.product) == 0:
            return self.path.settled(wide.carries)
        if wide and not isinstance(x, int) and x == wide.high and not isinstance(divisor := self.unsigned(y), int):
            if self.decide(equal(divisor, 0)):
                return 0
            return self.path.settled(less(self.path.quotient(wide.product, divisor), WORD))
        return super().lt(x, y)

    def and_(self, x: Term, y: Term) -> Term:
        if isinstance(x, int) or reduced(x + y) != 0:
            return super().and_(x, y)
        number = self.unsigned(
            min(x, y, key=lambda word: (self.path.range(word)[0] < 0, abs(parts_of(word).get((), 0))))
        )
        return 0 if self.decide(equal(number, 0)) else atom_of(_TWOS, (number,), (1, SIGN), _twos)

    def div(self, x: Term, y: Term) -> Term:
        if (exact := self._by_twos(x, y)) is None and y == 2:
            exact = self._newton_step(x)
        result = super().div(x, y) if exact is None else exact
        if self.notes.wide and x == self.notes.wide.product and self.path.range(result)[1] < WORD:
            self.path.assume(less(result, WORD))  # known already, but it lets this path merge with the wide one's
        if y != 0:
            self.notes = self.notes._replace(division=(x, y, result))
        return result

    def _by_twos(self, x: Term, y: Term) -> Term | None:
        """A number's factor of two divides that number, itself and 2^256."""
        if not (twos := lone(y, _TWOS)):
            return None
        (number,), dividend = twos.operands, self.unsigned(x)
        wraps = term_of({key: factor // WORD for key, factor in parts_of(dividend).items() if factor % WORD == 0})
        odd = atom_of(_ODD, (number,), (1, MASK), lambda value: value // _twos(value) if 0 < value < WORD else 1)
        for multiple, over_twos in ((number, odd), (y, term_of({(): 1}))):
            if (times := exact_quotient(dividend - wraps * WORD, multiple)) is not None:
                rest = atom_of(_REST, (number,), (2, WORD), lambda value: WORD // _twos(value))
                result = self.path.note(times * over_twos + wraps * rest, 0, MASK)
                self.path.note(result - rest, -WORD, -1)
                return result
        return None

    def or_(self, x: Term, y: Term) -> Term:
        """A word over its twos lies below any multiple of 2^256 over them."""
        for low, high in ((x, y), (y, x)):
            if twos := self._divisor_of(low):
                rests = [atom for atom in atoms_in(high) if atom.name == _REST and atom.operands == twos]
                if rests and all(rests[0] in monomial for monomial in parts_of(high)):
                    return x + y
        return super().or_(x, y)

    def _divisor_of(self, word: Term) -> tuple[Term, ...]:
        """Of a word that is another over a number's twos: that number."""
        for atom in atoms_in(word):
            if atom.name == _REST and self.path.settled(less(word, atom.term)) == 1 and self.path.range(word)[0] >= 0:
                return atom.operands
        return ()

    def xor(self, x: Term, y: Term) -> Term:
        """Three times an odd number, with its second bit flipped, is its inverse modulo 16."""
        triple = y if x == 2 else x
        if 2 in (x, y) and (odd := exact_quotient(triple, 3)) is not None and lone(odd, _ODD):
            return _guess(odd, self.path.other_bits(triple, 2, is_exclusive=True), 4)
        return super().xor(x, y)

    def mul(self, x: Term, y: Term) -> Term:
        """Newton's step doubles the bits in which a guess is the inverse, and the inverse cancels its number."""
        for guess, other in ((x, y), (y, x)):
            if (known := _precision(guess)) and other == 2 - known[0] * guess:
                return _guess(known[0], x * y, 2 * known[1])
            inverse = lone(guess, _INVERSE)
            if inverse and (times := exact_quotient(other, inverse.operands[0])) is not None:
                return times
        return super().mul(x, y)

    def iszero(self, x: Term) -> Term:
        """A folded product is its own low word only if it is small. A guess whose product is 1 is the inverse."""
        if (wide := self.notes.wide) and reduced(wide.folded - wide.product) in (reduced(x), reduced(-x)):
            return self.path.settled(less(wide.product, MASK))
        for atom in atoms_in(x):
            if (known := _precision(atom.term)) and known[0] * atom.term in (x + 1, 1 - x):
                is_inverse = self.decide(equal(self.path.remainder(known[0] * atom.term, WORD), 1))
                if is_inverse:
                    self._rename(atom.term, _guess(known[0], 0, 256))
                return int(is_inverse)
        return super().iszero(x)

    def _newton_step(self, total: Term) -> Term | None:
        """Half of r + x / r. It is never under the root, and has about the square of the error of an r over that."""
        if not self.notes.division or total != self.notes.division[1] + self.notes.division[2]:
            return None
        square, guess, _ = self.notes.division
        root = rising(ROOT, square)
        (least_square, most_square), (least, most) = self.path.range(square), self.path.range(guess - root)
        if least_square < 1 or most_square > MASK or least < 0 or most >= SIGN >> 1:
            return None
        is_root = self.decide(equal(guess, root))
        excess = atom_of(_EXCESS, (square, guess, root), (0, SIGN), _excess)
        if is_root:
            self._rename(guess, root)
            return root + self.path.note(excess, 0, 1)
        least_root = self.path.range(root)[0]
        self.path.note(excess - (guess - root), -SIGN, -1)
        return root + self.path.note(excess, 0, (most**2 + 2 * least_root) // (2 * (least_root + most)))


def _excess(square: int, guess: int, root: int) -> int:
    return min(max((guess + square // guess) // 2 - root, 0), SIGN) if guess > 0 else 0
