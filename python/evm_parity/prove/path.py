"""The conditions under which a run has come this far, and what follows from them for the ranges of terms."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise, takewhile
from typing import TypeVar

from evm_parity.prove import arithmetic
from evm_parity.prove.arithmetic import RISING, range_of_quotient, trailing_zeros
from evm_parity.prove.conditions import (
    ALL,
    AT_MOST,
    CONDITIONS,
    EQUALS,
    QUOTIENT,
    all_of,
    any_of,
    at_most,
    cases_of,
    choice,
    equal,
    literal,
    sort_key,
)
from evm_parity.prove.terms import (
    Atom,
    Polynomial,
    Range,
    Term,
    Unknown,
    atoms_in,
    hull,
    lone,
    range_given,
    range_of,
    range_of_product,
    substituted,
)

Value = TypeVar("Value")
Decide = Callable[[Term], bool]
Pick = Callable[[Term, Term], Term]
"""Of two paths' terms, gives the one term that stands for both."""

_FEW_VALUES, _MOST_VALUES = 8, 300


class Impossible(Exception):
    """No input takes this path."""


class Path:
    def __init__(self, conditions: tuple[Term, ...] = ()) -> None:
        self.conditions = conditions
        self._ranges: dict[Polynomial, Range] = {}
        """Of terms' cores. They follow from the conditions, and only the conditions reach the solver."""
        self._left: dict[Atom, frozenset[int]] = {}
        """For an input with few values: the rows of its tables that are still possible."""

    def copy(self) -> "Path":
        path = Path(self.conditions)
        path._ranges, path._left = dict(self._ranges), dict(self._left)
        return path

    def range(self, term: Term) -> Range:
        if not isinstance(term, Polynomial):
            return term, term
        scale, core, offset = term.factored
        low, high = (
            self._range_of_atom(core.atom) if core.atom else self._within(core, range_given(core, self._range_of_atom))
        )
        low, high = range_of_product((scale, scale), (low, high))
        return low + offset, high + offset

    def loose_range(self, term: Term) -> Range:
        """It does not end a path that turns out to be impossible."""
        try:
            return self.range(term)
        except Impossible:
            return range_of(term)

    def _range_of_atom(self, atom: Atom) -> Range:
        low, high = atom.bounds
        if atom.name == QUOTIENT and isinstance(divisor := atom.operands[1], int):
            low, high = (end // divisor for end in self.range(atom.operands[0]))
        elif atom.name in RISING:
            low, high = (RISING[atom.name](*atom.operands[:-1], end) for end in self.range(atom.operands[-1]))
        return self._within(atom.term, (low, high))

    def _within(self, core: Polynomial, ends: Range) -> Range:
        known = self._ranges.get(core, ends)
        low, high = max(ends[0], known[0]), min(ends[1], known[1])
        if low > high:
            raise Impossible
        return low, high

    def note(self, term: Term, low: int, high: int) -> Term:
        """Takes it as known that the term lies in this range. Gives the term, or its value if only one is left."""
        if not isinstance(term, Polynomial):
            if not low <= term <= high:
                raise Impossible
            return term
        scale, core, offset = term.factored
        low, high = (low - offset, high - offset) if scale > 0 else (offset - high, offset - low)
        before = self.range(core)
        ends = max(-(-low // abs(scale)), before[0]), min(high // abs(scale), before[1])
        if ends[0] > ends[1]:
            raise Impossible
        if ends != before:
            self._ranges[core] = ends
        return term if ends[0] < ends[1] else scale * ends[0] + offset

    def settled(self, condition: Term) -> Term:
        """1 or 0 if that is known, and else the condition."""
        if not isinstance(condition, Polynomial):
            return condition
        atom, is_positive = literal(condition)
        truth = self._truth(atom)
        return condition if truth is None else int(truth == is_positive)

    def _truth(self, atom: Atom) -> bool | None:
        if known := self._ranges.get(atom.term):
            return bool(known[0])
        if (table := atom.table) and table.source in self._left:
            truths = {bool(table.values[row]) for row in self._left[table.source]}
            return truths.pop() if len(truths) == 1 else None
        if atom.name == ALL:
            parts = list(map(self.settled, atom.operands))
            return False if 0 in parts else True if all(part == 1 for part in parts) else None
        (low, high), limit = self.range(atom.operands[0]), atom.operands[1]
        assert isinstance(limit, int)
        if atom.name == AT_MOST:
            return True if high <= limit else False if low > limit else None
        return True if low == high == limit else None if low <= limit <= high else False

    def assume(self, condition: Term) -> None:
        self.know(condition)
        self.conditions += (condition,) * isinstance(condition, Polynomial)

    def split(self, condition: Term) -> list["Path"]:
        """The ways that are possible. If only one is, it needs no new condition."""
        ways = []
        for way in (condition, 1 - condition):
            with suppress(Impossible):
                (path := self.copy()).assume(way)
                ways.append(path)
        if len(ways) == 1:
            ways[0].conditions = self.conditions
        return ways

    def gives(self, term: Term, value: Term) -> bool:
        """Whether a term plainly comes to this value here."""
        with suppress(Impossible):
            if (atom := lone(term, QUOTIENT)) and (ends := self.range(atom.operands[1]))[0] == ends[1] > 0:
                term = arithmetic.quotient(atom.operands[0], ends[0])
            return term == value or (isinstance(value, int) and self.range(term) == (value, value))
        return False

    def know(self, condition: Term) -> None:
        """For what follows from the conditions so far."""
        if not isinstance(condition, Polynomial):
            self.note(condition, 1, 1)
            return
        atom, holds = literal(condition)
        self.note(atom.term, holds, holds)
        if atom.table:
            source, values = atom.table
            rows = frozenset(row for row in self._left.get(source, range(len(values))) if values[row] == holds)
            if not rows:
                raise Impossible
            self._left[source] = rows
            self.note(source.term, source.bounds[0] + min(rows), source.bounds[0] + max(rows))
        if atom.name == ALL:
            unsettled = [part for part in atom.operands if self.settled(part) != 1]
            for part in unsettled if holds or len(unsettled) == 1 else ():
                self.know(part if holds else 1 - part)
            return
        core, limit = atom.operands
        assert isinstance(limit, int)
        low, high = self.range(core)
        if atom.name == EQUALS:
            self.note(core, *((limit, limit) if holds else (low + (low == limit), high - (high == limit))))
        else:
            self.note(core, *((low, limit) if holds else (limit + 1, high)))

    def quotient(self, dividend: Term, divisor: Term) -> Term:
        """The divisor is known to be positive."""
        ends = self.range(divisor)
        result = arithmetic.quotient(dividend, ends[0] if ends[0] == ends[1] and ends[0] > 0 else divisor)
        low, high = range_of_quotient(self.range(dividend), ends)
        if isinstance(dividend, Polynomial) and isinstance(divisor, Polynomial):
            scale, core, offset = dividend.factored
            is_share = scale > 0 and not offset and self.range(divisor - core)[0] >= 0
            high = min(high, scale) if is_share else high
        return self.note(result, low, high)

    def remainder(self, dividend: Term, divisor: Term) -> Term:
        rest, (low, high) = dividend - self.quotient(dividend, divisor) * divisor, self.range(dividend)
        return self.note(rest, 0, min(self.range(divisor)[1] - 1, high) if low >= 0 else self.range(divisor)[1] - 1)

    def masked(self, term: Term, mask: int) -> Term:
        if mask < 0:
            return term - self.masked(term, ~mask)
        total: Term = 0
        for run in re.finditer("1+", f"{mask:b}"[::-1]):
            total += self.remainder(self.quotient(term, 1 << run.start()), 1 << len(run[0])) * (1 << run.start())
        return self.note(total, 0, mask)

    def are_apart(self, first: Term, second: Term) -> bool:
        """Whether one lies wholly in the bits below the other's."""
        pairs = (self.range(first), second), (self.range(second), first)
        return any(low >= 0 and high.bit_length() <= trailing_zeros(other) for (low, high), other in pairs)

    def common_bits(self, first: Term, second: Term) -> Term:
        """`&` of unbounded integers."""
        if isinstance(first, int) or isinstance(second, int):
            return self.masked(second, first) if isinstance(first, int) else self.common_bits(second, first)
        ends = hull(self.range(first), self.range(second))
        if self.are_apart(first, second):
            return 0
        if ends == (0, 1):
            return self.settled(all_of(at_most(1, first), at_most(1, second)))
        if ends[0] < 0:
            raise Unknown("a bitwise operation on two numbers that may be negative")
        return self.note(arithmetic.common_bits(first, second), 0, min(self.range(first)[1], self.range(second)[1]))

    def other_bits(self, first: Term, second: Term, is_exclusive: bool) -> Term:
        """`|` or `^`."""
        low, high = hull(self.range(first), self.range(second))
        if (low, high) == (0, 1) and not is_exclusive:
            return self.settled(any_of(at_most(1, first), at_most(1, second)))
        result = first + second - self.common_bits(first, second) * (1 + is_exclusive)
        return self.note(result, 0, (1 << high.bit_length()) - 1) if low >= 0 else result


def constant(term: Term, path: Callable[[], Path], decide: Decide, use: str) -> int:
    """Splits the run until the term has one value."""
    while True:
        low, high = path().range(term)
        if low == high:
            return low
        splittable = [(atom, cases) for atom in sorted(atoms_in(term)) if (cases := cases_of(atom))]
        if splittable and (high - low >= _FEW_VALUES or all(atom.name in CONDITIONS for atom in atoms_in(term))):
            atom, (condition, if_true, if_false) = splittable[-1]
            term = substituted(term, atom, if_true if decide(condition) else if_false)
        elif high - low < _MOST_VALUES:
            if decide(equal(term, low)):
                return low
            path().note(term, low + 1, high)
        else:
            raise Unknown(f"{use} depends on the input in a way that cannot be followed")


def merged(
    runs: Sequence[tuple[Path, Value]],
    combine: Callable[[Value, Value, Pick], Value],
    stand_in: Callable[[Term], Term] = lambda term: term,
) -> tuple[Path, Value]:
    """One path for several that exclude each other. Those that parted last are joined first."""
    left = sorted(runs, key=lambda run: list(map(sort_key, run[0].conditions)))
    shared = [_shared(first, second) for (first, _), (second, _) in pairwise(left)]
    while shared:
        del shared[at := shared.index(max(shared))]
        (first, one), (second, other) = left[at : at + 2]
        path, pick = _joined(first, second, stand_in)
        left[at : at + 2] = [(path, combine(one, other, pick))]
    return left[0]


def _shared(first: Path, second: Path) -> int:
    return sum(takewhile(bool, map(lambda one, other: one == other, first.conditions, second.conditions)))


def _joined(first: Path, second: Path, stand_in: Callable[[Term], Term]) -> tuple[Path, Pick]:
    common = set(first.conditions) & set(second.conditions)
    own, others = ([one for one in path.conditions if one not in common] for path in (first, second))
    telling = next((one for one in own if 1 - one in others), None)
    if telling is None:
        telling, either = all_of(*own), any_of(all_of(*own), all_of(*others))
    else:
        rest, other_rest = all_of(*set(own) - {telling}), all_of(*set(others) - {1 - telling})
        either = all_of(any_of(1 - telling, rest), any_of(telling, other_rest))
    ranges = {
        core: ends if ends == second._ranges[core] else hull(ends, second._ranges[core])
        for core, ends in first._ranges.items()
        if core in second._ranges and (ends == second._ranges[core] or not (core.atom and core.atom.name in CONDITIONS))
    }
    kept = tuple(one for one in first.conditions if one in common)
    path = Path(kept + (either,) * isinstance(either, Polynomial))
    path._ranges = ranges
    path._left = {source: rows | second._left[source] for source, rows in first._left.items() if source in second._left}

    def pick(one: Term, other: Term) -> Term:
        if isinstance(one, int) and one == other:
            return one
        if one == other or second.gives(one, other):
            result = one
        else:
            result = other if first.gives(other, one) else stand_in(choice(telling, one, other))
        with suppress(Impossible):  # of one path only, perhaps, which must not end the other
            path.note(result, *hull(first.range(one), second.range(other)))
        return result

    return path, pick
