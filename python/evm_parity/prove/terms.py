"""Integers as polynomials in normal form, over shared atoms. Most equalities then need no solver."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from math import gcd, prod
from typing import Any, NamedTuple, TypeAlias

Range = tuple[int, int]
_MOST_MONOMIALS, _WIDEST_BITS, _MOST_TABULATED = 400, 8192, 256


class Unknown(Exception):
    """Something that the prover does not fully understand, or has no time for."""

    def __init__(self, reason: str, place: str = "") -> None:
        super().__init__(reason)
        self.reason, self.place = reason, place

    def __str__(self) -> str:
        return self.reason + f", at {self.place}" * bool(self.place)


class Atom:
    """An input, or a function of terms that is defined everywhere and stays within its range."""

    def __init__(self, name: str, operands: tuple["Term", ...], bounds: Range, compute: Callable[..., int]) -> None:
        self.name, self.operands, self.bounds, self.compute = name, operands, bounds, compute
        self.order = len(_ATOMS)
        self.term = Polynomial({(self,): 1})

    def __lt__(self, other: "Atom") -> bool:
        return self.order < other.order

    @cached_property
    def table(self) -> "Table | None":
        low, high = self.bounds
        if not self.operands:
            return Table(self, list(range(low, high + 1))) if high - low < _MOST_TABULATED else None
        source = only_source(self.operands)
        return (
            Table(source, list(map(self.compute, *(column_of(one, source) for one in self.operands))))
            if source
            else None
        )

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(repr([self.name, self.bounds, *map(digest, self.operands)]).encode()).hexdigest()


class Table(NamedTuple):
    """Of an atom that depends on one input alone, which has few values, such as a token's decimals."""

    source: Atom
    values: list[int]


Monomial = tuple[Atom, ...]
"""In order, with an atom once for each power. The constant's is empty."""


class Polynomial:
    """Never a mere constant: that is an int."""

    def __init__(self, parts: dict[Monomial, int]) -> None:
        self.parts = parts
        self._hash = hash(frozenset(parts.items()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is Polynomial and self._hash == other._hash and self.parts == other.parts)

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth of its own; ask a path")

    def __add__(self, other: "Term") -> "Term":
        parts = dict(self.parts)
        for monomial, factor in parts_of(other).items():
            parts[monomial] = parts.get(monomial, 0) + factor
        return term_of(parts)

    def __neg__(self) -> "Term":
        return self * -1

    def __sub__(self, other: "Term") -> "Term":
        return self + -other

    def __rsub__(self, other: "Term") -> "Term":
        return -self + other

    def __mul__(self, other: "Term") -> "Term":
        parts: dict[Monomial, int] = {}
        for ours, factor in self.parts.items():
            for theirs, by in parts_of(other).items():
                monomial = tuple(sorted(ours + theirs)) if theirs else ours
                parts[monomial] = parts.get(monomial, 0) + factor * by
        product = term_of(parts)
        if isinstance(other, Polynomial):
            if max(map(abs, range_of(product))).bit_length() > _WIDEST_BITS or max(map(len, parts)) > _WIDEST_BITS >> 8:
                raise Unknown("a product grows too large to follow")
            PRODUCTS[self, other] = product
        return product

    __radd__, __rmul__ = __add__, __mul__

    @cached_property
    def atom(self) -> Atom | None:
        """The one that it is, if it is just that."""
        ((monomial, factor), *others) = self.parts.items()
        return monomial[0] if not others and factor == 1 and len(monomial) == 1 else None

    @cached_property
    def factored(self) -> tuple[int, "Polynomial", int]:
        """As scale * core + offset, where the core is the same for any scale and offset."""
        parts = {monomial: factor for monomial, factor in self.parts.items() if monomial}
        scale = gcd(*parts.values()) * (1 if parts[leading(parts)] > 0 else -1)
        return scale, Polynomial({key: factor // scale for key, factor in parts.items()}), self.parts.get((), 0)

    @cached_property
    def bounds(self) -> Range:
        return range_given(self, lambda atom: atom.bounds)


Term: TypeAlias = int | Polynomial

_ATOMS: dict[tuple[Any, ...], Atom] = {}
PRODUCTS: dict[tuple[Polynomial, Polynomial], Term] = {}
"""Multiplying out hides that equal factors give equal products, so the solver is told of each."""


def forget() -> None:
    """Between proofs."""
    _ATOMS.clear()
    PRODUCTS.clear()


def atom_of(name: str, operands: tuple[Term, ...], bounds: Range, compute: Callable[..., int]) -> Term:
    if bounds[0] == bounds[1]:
        return bounds[0]
    if (key := (name, operands, bounds)) not in _ATOMS:
        _ATOMS[key] = Atom(name, operands, bounds, compute)
    return _ATOMS[key].term


def variable(name: str, bounds: Range) -> Term:
    """Its value is given to a `Valuation`."""
    return atom_of(f"input {name}", (), bounds, lambda: bounds[0])


def lone(term: Term, *names: str) -> Atom | None:
    """The atom that a term is, if it has one of these names."""
    atom = term.atom if isinstance(term, Polynomial) else None
    return atom if atom and atom.name in names else None


def parts_of(term: Term) -> Mapping[Monomial, int]:
    return term.parts if isinstance(term, Polynomial) else {(): term}


def term_of(parts: Mapping[Monomial, int]) -> Term:
    kept = {monomial: factor for monomial, factor in parts.items() if factor}
    if len(kept) > _MOST_MONOMIALS:
        raise Unknown("an expression grows too large to follow")
    return Polynomial(kept) if any(kept) else int(kept.get((), 0))


def atoms_in(term: Term) -> Iterator[Atom]:
    return (atom for monomial in parts_of(term) for atom in monomial)


def only_source(terms: Iterable[Term]) -> Atom | None:
    sources = {atom.table and atom.table.source for term in terms for atom in atoms_in(term)}
    return sources.pop() if len(sources) == 1 else None


def column_of(term: Term, source: Atom) -> list[int]:
    """Its value at each of its only source's."""
    column = [0] * (source.bounds[1] - source.bounds[0] + 1)
    for monomial, factor in parts_of(term).items():
        rows = zip(column, *(atom.table.values for atom in monomial if atom.table), strict=True)
        column = [total + factor * prod(values) for total, *values in rows]
    return column


def leading(parts: Mapping[Monomial, int]) -> Monomial:
    return max(parts, key=lambda monomial: (len(monomial), monomial[::-1]))


def exact_quotient(dividend: Term, divisor: Term) -> Term | None:
    """The term that gives the dividend when it is multiplied by the divisor, if there is one."""
    first = leading(parts_of(divisor))
    by, found = parts_of(divisor)[first], {}
    while dividend != 0:
        left = list(top := leading(parts_of(dividend)))
        factor, rest = divmod(parts_of(dividend)[top], by)
        if rest or any(first.count(atom) > left.count(atom) for atom in first):
            return None
        for atom in first:
            left.remove(atom)
        found[tuple(left)] = factor
        dividend -= term_of({tuple(sorted((*left, *key))): factor * own for key, own in parts_of(divisor).items()})
    return term_of(found)


def substituted(term: Term, atom: Atom, value: Term) -> Term:
    total: Term = 0
    for monomial, factor in parts_of(term).items():
        part = term_of({tuple(one for one in monomial if one is not atom): factor})
        for _ in range(monomial.count(atom)):
            part *= value
        total += part
    return total


def range_of(term: Term) -> Range:
    return term.bounds if isinstance(term, Polynomial) else (term, term)


def range_given(term: Polynomial, of_atom: Callable[[Atom], Range]) -> Range:
    low = high = 0
    for monomial, factor in term.parts.items():
        ends = factor, factor
        for atom in monomial:
            ends = range_of_product(ends, of_atom(atom))
        low, high = low + ends[0], high + ends[1]
    return low, high


def range_of_product(first: Range, second: Range) -> Range:
    corners = [one * other for one in first for other in second]
    return min(corners), max(corners)


def hull(first: Range, second: Range) -> Range:
    return min(first[0], second[0]), max(first[1], second[1])


def digest(term: Term) -> str:
    return repr(sorted((sorted(atom.digest for atom in key), factor) for key, factor in parts_of(term).items()))


class Valuation:
    """What terms come to at some inputs."""

    def __init__(self, inputs: Mapping[Term, int]) -> None:
        self._values = {atom: value for term, value in inputs.items() for atom in atoms_in(term)}

    def __call__(self, term: Term) -> int:
        return sum(factor * prod(map(self._of, monomial)) for monomial, factor in parts_of(term).items())

    def _of(self, atom: Atom) -> int:
        pending = [atom]  # atoms may nest deeper than Python's calls
        while atom not in self._values:
            last = pending[-1]
            if missing := [one for term in last.operands for one in atoms_in(term) if one not in self._values]:
                pending += missing
            elif pending.pop() not in self._values:
                self._values[last] = int(last.compute(*map(self, last.operands)))
        return self._values[atom]
