"""Conditions, as terms that are 1 or 0; and the choice between two terms by one. Each rule holds at every input."""

import operator
from itertools import pairwise
from math import gcd

from evm_parity.prove.terms import Atom, Polynomial, Term, atom_of, hull, lone, parts_of, range_of, term_of

AT_MOST, EQUALS, ALL = CONDITIONS = "at most", "equals", "all"
CHOICE, POSITIVE_PART, QUOTIENT, POWER = "choice", "positive part", "quotient", "power"


def at_most(left: Term, right: Term) -> Term:
    gap = left - right
    low, high = range_of(gap)
    if not isinstance(gap, Polynomial) or high <= 0 or low > 0:
        return int(high <= 0)
    scale, core, offset = gap.factored
    return _core_at_most(core, -offset // scale) if scale > 0 else 1 - _core_at_most(core, (offset - 1) // -scale)


def _core_at_most(core: Polynomial, limit: int) -> Term:
    """The limit lies within the core's range."""
    if lone(core, *CONDITIONS):
        return 1 - core
    if (atom := lone(core, QUOTIENT)) and isinstance(divisor := atom.operands[1], int):
        return less(atom.operands[0], (limit + 1) * divisor)
    if (atom := lone(core, POWER)) and isinstance(base := atom.operands[0], int):
        return at_most(atom.operands[1], max(power for power in range(limit.bit_length()) if base**power <= limit))
    return _simplest(atom_of(AT_MOST, (core, limit), (0, 1), operator.le))


def _simplest(condition: Term) -> Term:
    """One that depends on a small input alone becomes a plain test of that input, where there is one."""
    atom = lone(condition, *CONDITIONS)
    if not atom or not atom.table:
        return condition
    source, values = atom.table
    changes = [source.bounds[0] + at for at, (one, following) in enumerate(pairwise(values)) if one != following]
    if not changes:
        return int(values[0])
    if len(changes) == 1:
        test = atom_of(AT_MOST, (source.term, changes[0]), (0, 1), operator.le)
    elif changes == [changes[0], changes[0] + 1]:
        test = 1 - atom_of(EQUALS, (source.term, changes[1]), (0, 1), operator.eq)
    else:
        return condition
    return test if values[0] else 1 - test


def less(left: Term, right: Term) -> Term:
    return at_most(left + 1, right)


def equal(left: Term, right: Term) -> Term:
    gap = left - right
    low, high = range_of(gap)
    if not isinstance(gap, Polynomial) or high < 0 or low > 0:
        return int(low == 0)
    if low == 0 or high == 0:
        return at_most(gap if low == 0 else -gap, 0)
    scale, core, offset = gap.factored
    return 0 if offset % scale else _simplest(atom_of(EQUALS, (core, -offset // scale), (0, 1), operator.eq))


def literal(condition: Term) -> tuple[Atom, bool]:
    """The atom of a condition that is not constant, and whether it says that the atom holds."""
    is_positive = () not in parts_of(condition)
    atom = lone(condition if is_positive else 1 - condition, *CONDITIONS)
    assert atom
    return atom, is_positive


def sort_key(condition: Term) -> tuple[int, bool]:
    atom, is_positive = literal(condition)
    return atom.order, is_positive


def all_of(*conditions: Term) -> Term:
    parts: set[Term] = set()
    for one in conditions:
        parts.update(atom.operands if (atom := lone(one, ALL)) else [one] * (one != 1))
    if 0 in parts or any(1 - part in parts for part in parts):
        return 0
    if len(parts) < 2:
        return next(iter(parts), 1)
    return _simplest(atom_of(ALL, tuple(sorted(parts, key=sort_key)), (0, 1), lambda *values: all(values)))


def any_of(*conditions: Term) -> Term:
    return 1 - all_of(*(1 - one for one in conditions))


def larger(first: Term, second: Term) -> Term:
    """As one of them plus a positive part, so that any way to write a minimum or a maximum has the same form."""
    gap = first - second
    low, high = range_of(gap)
    if not isinstance(gap, Polynomial) or low >= 0 or high <= 0:
        return first if low >= 0 else second
    if gap.factored[0] < 0:
        return larger(second, first)
    scale = gcd(*gap.parts.values())
    reduced = term_of({monomial: factor // scale for monomial, factor in gap.parts.items()})
    return second + scale * atom_of(POSITIVE_PART, (reduced,), (0, high // scale), lambda value: max(value, 0))


def smaller(first: Term, second: Term) -> Term:
    return first + second - larger(first, second)


def choice(condition: Term, if_true: Term, if_false: Term) -> Term:
    if isinstance(condition, int):
        return if_true if condition else if_false
    if isinstance(gap := if_true - if_false, int):
        return if_false + condition * gap
    if condition in (at_most(gap, 0), less(gap, 0)):
        return smaller(if_true, if_false)
    if condition in (at_most(0, gap), less(0, gap)):
        return larger(if_true, if_false)
    if not literal(condition)[1]:
        return choice(1 - condition, if_false, if_true)
    bounds = hull(range_of(if_true), range_of(if_false))
    return atom_of(CHOICE, (condition, if_true, if_false), bounds, lambda holds, one, other: one if holds else other)


def cases_of(atom: Atom) -> tuple[Term, Term, Term] | None:
    """Of an atom that is one of two terms: the condition, and the two."""
    if atom.name in CONDITIONS:
        return atom.term, 1, 0
    if atom.name == POSITIVE_PART:
        return less(0, atom.operands[0]), atom.operands[0], 0
    return (atom.operands[0], atom.operands[1], atom.operands[2]) if atom.name == CHOICE else None
