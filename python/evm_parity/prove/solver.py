"""Asks z3 whether a condition can hold.

Products and quotients are first left uninterpreted, with some linear facts about each. That admits every real input,
so "no" is final. An answer that is no real input is ruled out by facts at its own point. At last z3 gets the real
products.
"""

import time
from collections.abc import Sequence
from enum import Enum
from itertools import count
from math import inf
from typing import Any

import z3

from evm_parity.prove.arithmetic import BIT_LENGTH, COMMON_BITS, LARGEST_EXPONENT, RISING, ROOT
from evm_parity.prove.conditions import (
    ALL,
    AT_MOST,
    CONDITIONS,
    POWER,
    QUOTIENT,
    cases_of,
    literal,
)
from evm_parity.prove.terms import (
    PRODUCTS,
    Atom,
    Monomial,
    Polynomial,
    Term,
    Unknown,
    Valuation,
    parts_of,
    range_of,
    term_of,
)

_MOST_MEGABYTES = 4000
_FIRST_SECONDS, _GROWTH = 0.5, 4


class Solver:
    def __init__(self, inputs: Sequence[Term], deadline: float) -> None:
        z3.set_param("memory_max_size", _MOST_MEGABYTES)
        self._inputs, self._deadline = inputs, deadline

    def example(self, condition: Term, deadline: float = inf) -> Valuation | None:
        """Inputs at which it holds, or None if there are none. Raises Unknown."""
        if condition == 0:
            return None
        deadline, encodings = min(deadline, self._deadline), [_Encoding(condition, depth) for depth in _Depth]
        for turn in count():
            for encoding in list(encodings):
                until = min(time.monotonic() + _FIRST_SECONDS * _GROWTH**turn, deadline)
                while (answer := encoding.check(until - time.monotonic())) == z3.sat:
                    found = Valuation({term: encoding.value(term) for term in self._inputs})
                    if found(condition):
                        return found
                    if not encoding.refine():
                        encodings.remove(encoding)
                        break
                if answer == z3.unsat:
                    return None
            if not encodings or time.monotonic() >= deadline:
                break
        raise Unknown("the solver ran out of time" if encodings else "it rests on bits that the solver cannot follow")


class _Depth(Enum):
    """How much the solver is told. Each admits every real input."""

    SHAPE = "only that equal operands give equal results"
    LINEAR = "also what a quotient is, with products uninterpreted"
    EXACT = "real products"


class _Encoding:
    def __init__(self, condition: Term, depth: _Depth) -> None:
        self._depth, self._is_exact, self._condition = depth, depth is _Depth.EXACT, condition
        self._solver: Any = None
        self._numbers: dict[Term, Any] = {}
        self._monomials: dict[Monomial, Any] = {}
        self._truths: dict[Atom, Any] = {}
        self._split: set[Monomial] = set()
        self._told: set[object] = set()

    def check(self, seconds: float) -> Any:
        if seconds <= 0:
            return z3.unknown
        try:
            if not self._solver:
                self._solver = z3.SimpleSolver()
                self._solver.add(self._truth(self._condition))
            self._tell_products()
            self._solver.set("timeout", int(seconds * 1000) + 1)
            answer = self._solver.check()
            self._model = self._solver.model() if answer == z3.sat else None
        except (z3.Z3Exception, MemoryError) as error:
            raise Unknown(f"the solver failed: {error}") from error
        return answer

    def value(self, term: Term) -> int:
        """An input that the condition leaves open gets the least value that it can have."""
        if not isinstance(term, Polynomial) or next(iter(term.parts)) not in self._monomials:
            return range_of(term)[0]
        return self._evaluated(self._monomials[next(iter(term.parts))])

    def _evaluated(self, number: Any) -> int:
        assert self._model is not None
        return int(self._model.eval(number, model_completion=True).as_long())

    def refine(self) -> bool:
        """Rules out the last answer. Whether there was a way to."""
        if self._is_exact:
            return False
        facts = []
        for monomial, number in list(self._monomials.items()):
            if len(monomial) > 1:
                first, rest = self._monomial(monomial[:1]), self._monomial(monomial[1:])
                x, y = self._evaluated(first), self._evaluated(rest)
                if x * y != self._evaluated(number):
                    facts.append((monomial, number, first, rest, x, y))
        if self._depth is _Depth.SHAPE:
            before = len(self._split)
            for monomial, number, *_ in facts:
                self._split_up(monomial, number)
            return len(self._split) > before
        for monomial, number, first, rest, x, y in facts:
            plane = x * rest + y * first - x * y
            same_side = z3.Or(z3.And(first >= x, rest >= y), z3.And(first <= x, rest <= y))
            other_side = z3.Or(z3.And(first >= x, rest <= y), z3.And(first <= x, rest >= y))
            self._solver.add(z3.Implies(same_side, number >= plane), z3.Implies(other_side, number <= plane))
            self._split_up(monomial, number)
        return bool(facts)

    def _split_up(self, monomial: Monomial, number: Any) -> None:
        """A product with a choice is a choice of products."""
        at = next((at for at, atom in reversed(list(enumerate(monomial))) if cases_of(atom)), None)
        if at is not None and monomial not in self._split and (cases := cases_of(monomial[at])):
            self._split.add(monomial)
            others = term_of({monomial[:at] + monomial[at + 1 :]: 1})
            if_true, if_false = (self._number(others * case) for case in cases[1:])
            self._solver.add(number == z3.If(self._truth(cases[0]), if_true, if_false))

    def _tell_products(self) -> None:
        for factors, product in list(PRODUCTS.items()) if not self._is_exact else ():
            is_new = factors not in self._told and not all(factor.atom for factor in factors)
            if is_new and all(monomial in self._monomials for monomial in parts_of(product) if monomial):
                self._told.add(factors)
                self._relate(self._number(product), *map(self._number, factors))

    def _relate(self, product: Any, x: Any, y: Any) -> None:
        times = z3.Function("times", z3.IntSort(), z3.IntSort(), z3.IntSort())
        self._solver.add(product == times(x, y), product == times(y, x), (product == 0) == z3.Or(x == 0, y == 0))
        self._solver.add(z3.Implies(z3.And(x >= 1, y >= 1), product >= x + y - 1))

    def _truth(self, condition: Term) -> Any:
        if isinstance(condition, int):
            return z3.BoolVal(bool(condition))
        atom, is_positive = literal(condition)
        if atom not in self._truths:
            if atom.name == ALL:
                self._truths[atom] = z3.And(*map(self._truth, atom.operands))
            else:
                left, right = map(self._number, atom.operands)
                self._truths[atom] = left <= right if atom.name == AT_MOST else left == right
        return self._truths[atom] if is_positive else z3.Not(self._truths[atom])

    def _number(self, term: Term) -> Any:
        if term not in self._numbers:
            parts = [
                z3.IntVal(factor) if not key else self._monomial(key) if factor == 1 else factor * self._monomial(key)
                for key, factor in parts_of(term).items()
            ]
            self._numbers[term] = z3.Sum(parts) if len(parts) > 1 else parts[0]
        return self._numbers[term]

    def _monomial(self, monomial: Monomial) -> Any:
        if monomial not in self._monomials:
            number = self._monomials[monomial] = z3.Int("n" + "_".join(str(atom.order) for atom in monomial))
            low, high = range_of(term_of({monomial: 1}))
            self._solver.add(low <= number, number <= high)
            if len(monomial) == 1:
                self._solver.add(*self._definition(monomial[0], number))
            else:
                self._product(monomial, number)
        return self._monomials[monomial]

    def _product(self, monomial: Monomial, number: Any) -> None:
        first, rest = self._monomial(monomial[:1]), self._monomial(monomial[1:])
        if any(atom.name in CONDITIONS for atom in monomial):
            self._split_up(monomial, number)
        if self._is_exact:
            self._solver.add(number == first * rest)
            return
        self._relate(number, first, rest)
        (low, high), (rest_low, rest_high) = monomial[0].bounds, range_of(term_of({monomial[1:]: 1}))
        if low >= 0 and rest_low >= 0:
            self._solver.add(number <= high * rest, number <= rest_high * first)

    def _definition(self, atom: Atom, number: Any) -> list[Any]:
        """What is true of it at every input. Of some atoms that is nothing but their range."""
        if cases := cases_of(atom):
            return [number == z3.If(self._truth(cases[0]), *map(self._number, cases[1:]))]
        if atom.name not in (QUOTIENT, COMMON_BITS, *RISING):
            return []
        operands = list(map(self._number, atom.operands))
        facts = [number == z3.Function(atom.name, *[z3.IntSort()] * (len(operands) + 1))(*operands)] * (
            not self._is_exact
        )
        if atom.name == QUOTIENT:
            top, bottom = operands
            facts.append(z3.Implies(top >= 0, z3.And(number >= 0, number <= top)))
            if self._depth is not _Depth.SHAPE:
                whole = self._number(atom.term * atom.operands[1])
                facts.append(z3.If(bottom > 0, z3.And(whole <= top, top < whole + bottom), number == 0))
        elif atom.name == ROOT and self._depth is not _Depth.SHAPE:
            square, (radicand,) = self._number(atom.term * atom.term), operands
            facts.append(z3.If(radicand > 0, z3.And(square <= radicand, radicand <= square + 2 * number), number == 0))
        elif atom.name == COMMON_BITS:
            facts.append(
                z3.Implies(z3.And(*(one >= 0 for one in operands)), z3.And(*(number <= one for one in operands)))
            )
        elif atom.name == POWER:
            low, high = range_of(atom.operands[1])
            exponents = range(max(low, 0), min(high, LARGEST_EXPONENT) + 1)
            facts += [
                z3.Implies(operands[1] == one, number == atom.compute(atom.operands[0], one)) for one in exponents
            ]
        elif atom.name == BIT_LENGTH:
            facts += [(number > bits) == (operands[0] >= 1 << bits) for bits in range(atom.bounds[1])]
        return facts
