"""A check's domain as terms: a variable for each number, once for each length that its arrays are proved for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice, product
from typing import Any

from evm_parity.abi.types import Array, Blob, Scalar, Struct, Type
from evm_parity.prove.conditions import all_of, any_of, equal
from evm_parity.prove.terms import Term, Unknown, Valuation, variable
from evm_parity.search.space import Choice, Items, Leaning, Members, Numbers, Space

_LONGEST, _LONGEST_AMONG_SEVERAL, _MOST_SHAPES = 6, 3, 400


@dataclass
class Inputs:
    """With its arrays at some lengths."""

    terms: Any
    condition: Term = 1
    """What the variables' own ranges do not say."""


@dataclass
class Domain:
    parameters: Struct
    space: Space
    bounds: dict[str, str] = field(default_factory=dict)
    """What a proof over these inputs leaves out."""
    is_wider: bool = False
    """Whether it holds inputs that the declaration may not."""
    is_cut_short: bool = False
    """Whether some array's length is bounded by the prover, and not by the user."""

    def shapes(self) -> list[Inputs]:
        self._arrays = sum(1 for _ in _dynamic_arrays(self.parameters))
        return self._of(self.parameters, self.space, "")

    def _of(self, kind: Type, space: Space | None, path: str) -> list[Inputs]:
        """With no space, all that the type holds."""
        if isinstance(kind, Blob):
            raise Unknown(f"{path} is of type {kind.abi}, and the prover follows neither bytes nor strings")
        space = _whole(space)
        if isinstance(space, Choice) and not (
            isinstance(kind, Scalar) and len(set(space.values)) > kind.high - kind.low
        ):
            self.bounds[_unnumbered(path)] = f"one of {len(space.values)} values"
            return self._among(kind, space.values, path)
        self.is_wider |= space is not None and not isinstance(space, Numbers | Members | Items | Choice)
        if isinstance(kind, Scalar):
            ends = (space.low, space.high) if isinstance(space, Numbers) else (kind.low, kind.high)
            if ends != (kind.low, kind.high):
                self.bounds[_unnumbered(path)] = f"{ends[0]} to {ends[1]}"
            return [Inputs(variable(path, ends))]
        if isinstance(kind, Array) and kind.length is None:
            item = space.item if isinstance(space, Items) else None
            lengths = self._lengths(kind, space.length if isinstance(space, Items) else None, path)
            return [
                one for size in lengths for one in self._all([(kind.item, item, f"{path}[{at}]") for at in range(size)])
            ]
        members = (
            kind.members if isinstance(kind, Struct) else [(f"[{at}]", kind.item) for at in range(kind.length or 0)]
        )
        spaces = space.members if isinstance(space, Members) else [None] * len(members)
        joint = "." * bool(path and isinstance(kind, Struct))
        return self._all([(one, own, path + joint + name) for (name, one), own in zip(members, spaces, strict=True)])

    def _all(self, parts: Sequence[tuple[Type, Space | None, str]]) -> list[Inputs]:
        found = []
        for row in product(*(self._of(*part) for part in parts)):
            found.append(Inputs(tuple(one.terms for one in row), all_of(*(one.condition for one in row))))
            if len(found) > _MOST_SHAPES:
                raise Unknown("its arrays can have too many lengths together")
        return found

    def _among(self, kind: Type, values: Sequence[Any], path: str) -> list[Inputs]:
        if not isinstance(kind, Scalar):
            return [Inputs(_as_terms(value)) for value in dict.fromkeys(values)]
        term = variable(path, (int(min(values)), int(max(values))))
        return [Inputs(term, any_of(*(equal(term, int(value)) for value in values)))]

    def _lengths(self, kind: Array, space: Space | None, path: str) -> list[int]:
        """A length that the user has bounded is proved in full. A plain `Leaning` is only how the fuzzer draws."""
        if isinstance(space, Numbers | Choice):
            lengths = sorted(set(space.values)) if isinstance(space, Choice) else list(range(space.low, space.high + 1))
        else:
            longest = _LONGEST if self._arrays == 1 else _LONGEST_AMONG_SEVERAL
            lengths = list(range(min(longest, kind.limit or longest) + 1))
            self.is_cut_short = True
        first = next((at for at, size in enumerate(lengths) if size != lengths[0] + at), len(lengths))
        self.bounds[f"{_unnumbered(path)}.length"] = ", ".join(
            [f"{lengths[0]} to {lengths[first - 1]}", *map(str, lengths[first:])]
        )
        return lengths


def _whole(space: Space | None) -> Space | None:
    return _whole(space.whole) if isinstance(space, Leaning) else space


def _unnumbered(path: str) -> str:
    return "".join(part.rpartition("]")[2] for part in path.split("["))


def _as_terms(value: Any) -> Any:
    if isinstance(value, str | bytes):
        raise Unknown("an input holds bytes or a string, and the prover follows neither")
    return tuple(map(_as_terms, value)) if isinstance(value, tuple) else int(value)


def _dynamic_arrays(kind: Type) -> Iterator[Array]:
    if isinstance(kind, Array) and kind.length is None:
        yield kind
    for part in kind.types if isinstance(kind, Struct) else [kind.item] if isinstance(kind, Array) else []:
        yield from _dynamic_arrays(part)


def stretched(kind: Type, value: Any, length: int) -> Any:
    """With each outermost array that can grow at this length."""
    if isinstance(kind, Struct):
        return tuple(stretched(*pair, length) for pair in zip(kind.types, value, strict=True))
    is_free = isinstance(kind, Array) and kind.length is None and length <= (kind.limit or length)
    return tuple(islice(cycle(value), length)) if is_free else value


def flattened(value: Any) -> list[Any]:
    return [leaf for part in value for leaf in flattened(part)] if isinstance(value, tuple) else [value]


def case_at(kind: Type, terms: Any, value: Valuation) -> Any:
    if isinstance(kind, Struct | Array):
        kinds = kind.types if isinstance(kind, Struct) else [kind.item] * len(terms)
        return tuple(case_at(*pair, value) for pair in zip(kinds, terms, strict=True))
    return bool(value(terms)) if kind.abi == "bool" else value(terms)


def valuation_at(terms: Any, case: Any) -> Valuation | None:
    """None if the case is of another shape."""

    def fits(term: Any, value: Any) -> bool:
        if isinstance(term, tuple):
            return len(term) == len(value) and all(map(fits, term, value))
        return not isinstance(term, int) or term == value

    return Valuation(dict(zip(flattened(terms), map(int, flattened(case)), strict=True))) if fits(terms, case) else None
