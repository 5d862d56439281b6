"""Turns a function's types and a declared domain into the space that inputs are drawn from."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Array, Blob, Entries, Scalar, Struct, Type, zero_of
from evm_parity.abi.values import WrongValue, plain
from evm_parity.declare.domains import Domain, Mostly, OneOf
from evm_parity.errors import BadInput
from evm_parity.names import suggest
from evm_parity.search.blobs import Blobs
from evm_parity.search.numbers import Table, table_for, table_of
from evm_parity.search.space import Choice, Generated, Items, Leaning, Members, Numbers, Space, Unchanging

_LENGTH = Scalar("uint16")

Guard = Callable[[], AbstractContextManager[None]]


def space_for(
    parameters: Struct,
    domain: Domain,
    constants: tuple[int, ...],
    guard: Guard = nullcontext,
    words: Collection[bytes] = (),
    addresses: Sequence[int] = (),
) -> Space:
    """`guard` is entered around each call of a user's generator. `words` go into `bytes` and strings.

    With `addresses`, an address that the domain leaves open is one of those.
    """
    if not isinstance(domain, Mapping):
        raise BadInput("the domain must be a dict, by parameter name")
    is_single = parameters.head_words == 1 and not parameters.is_dynamic
    builder = _Builder(
        dict(_flattened(domain, "")),
        constants,
        tuning.SPECIAL_SHARE_OF_ONE_INPUT if is_single else tuning.SPECIAL_SHARE,
        guard,
        words,
        addresses,
    )
    space = Members([builder.build(kind, name) for name, kind in parameters.members])
    for key in builder.specs:
        if key not in builder.paths:
            raise BadInput(f"the domain names {key!r}, which is not a parameter{suggest(key, builder.paths)}")
    return space


def _flattened(domain: Domain, prefix: str) -> Iterator[tuple[str, Any]]:
    for key, spec in domain.items():
        path = prefix + str(key).replace("[]", "")
        yield from _flattened(spec, path + ".") if isinstance(spec, Mapping) else [(path, spec)]


def _is_bounds(spec: Any) -> bool:
    spec = spec.usual if isinstance(spec, Mostly) else spec
    return isinstance(spec, tuple | list | range)


class _Builder:
    def __init__(
        self,
        specs: dict[str, Any],
        constants: tuple[int, ...],
        special_share: float,
        guard: Guard,
        words: Collection[bytes],
        addresses: Sequence[int],
    ) -> None:
        self._guard, self._addresses = guard, addresses
        self._words = [*sorted(words), *(one.to_bytes(-(-one.bit_length() // 8)) for one in constants if one > 0)]
        self.specs = specs
        self.paths: list[str] = []
        self._constants = constants
        self._special_share = special_share

    def build(self, kind: Type, path: str) -> Space:
        self.paths.append(path)
        return self._from_spec(kind, path, self.specs.get(path))

    def _from_spec(self, kind: Type, path: str, spec: Any) -> Space:
        if spec is None or isinstance(kind, Entries) or (isinstance(kind, Array) and _is_bounds(spec)):
            return self._whole(kind, path, spec)
        if isinstance(spec, Mostly):
            return self._leaning(self._from_spec(kind, path, spec.usual), self._whole(kind, path, None))
        if isinstance(spec, OneOf | set | frozenset):
            values = [_checked(kind, path, value) for value in (spec.values if isinstance(spec, OneOf) else spec)]
            if not values:
                raise BadInput(f"the domain of {path} is empty")
            return Choice(values if isinstance(spec, OneOf) else sorted(values))
        if callable(spec):
            return Generated(partial(_generate, self._guard, spec, kind, path))
        if not isinstance(kind, Scalar):
            raise BadInput(f"{path} is a {kind.abi}, which has no bounds; name a field of it, or its length")
        low, high = _bounds(kind, path, spec)
        return Choice(list(map(bool, range(low, high + 1)))) if kind.kind == "bool" else self._numbers(low, high)

    def _whole(self, kind: Type, path: str, item_spec: Any) -> Space:
        if isinstance(kind, Struct):
            return Members([self.build(member, f"{path}.{name}") for name, member in kind.members])
        if isinstance(kind, Blob):
            length = self._length(path, tuning.LONGEST_BYTES, kind.limit)
            named = [size + step for step in (0, 1, -1) for size in self._constants if 1 < size <= tuning.LONGEST_NAMED]
            is_free = kind.limit is None and f"{path}.length" not in self.specs
            sizes = [
                size
                for size in dict.fromkeys([tuning.LONGEST_BYTES, tuning.LONGEST_BYTES // 2, *named])
                if is_free or length.contains(size)
            ]
            return Blobs(kind.abi == "string", length, self._words, sizes)
        if isinstance(kind, Entries):
            entry = Members([Unchanging(zero_of(kind.key)), self._from_spec(kind.value, path, item_spec)])
            return Items(entry, Unchanging(tuning.ENTRIES_PER_MAPPING))
        if isinstance(kind, Array):
            item = self._from_spec(kind.item, path, item_spec)
            return (
                Items(item, self._length(path, tuning.LONGEST_ARRAY, kind.limit))
                if kind.length is None
                else Members([item] * kind.length)
            )
        if kind.kind == "address" and self._addresses:
            return Choice(self._addresses)
        return Choice([False, True]) if kind.kind == "bool" else self._numbers(kind.low, kind.high)

    def _length(self, path: str, longest: int, limit: int | None) -> Space:
        longest = longest if limit is None else min(limit, tuning.LONGEST_BOUNDED)
        path += ".length"
        self.paths.append(path)
        spec, whole = self.specs.get(path), self._numbers(0, longest)
        if isinstance(spec, Mostly):
            return Leaning(self._from_spec(_LENGTH, path, spec.usual), whole)
        usual = self._numbers(
            0, longest // tuning.USUAL_LENGTH_DIVISOR if limit is None else min(longest, tuning.LONGEST_ARRAY)
        )
        return Leaning(usual, whole) if spec is None else self._from_spec(_LENGTH, path, spec)

    def _numbers(self, low: int, high: int) -> Numbers:
        wild = self._table(low, high)
        if max(low, -high) > tuning.REALISTIC >> 20 or max(high, -low) <= tuning.REALISTIC:
            return Numbers(low, high, [wild] * 3)
        usual = self._table(max(low, -tuning.REALISTIC), min(high, tuning.REALISTIC))
        return Numbers(low, high, [usual, usual.mixed_with(wild, tuning.WILD_SHARE), wild])

    def _leaning(self, usual: Space, whole: Space) -> Space:
        if not isinstance(whole, Numbers) or not isinstance(usual, Numbers | Choice):
            return Leaning(usual, whole)
        table = usual.tables[-1] if isinstance(usual, Numbers) else table_of(usual.values)
        return Numbers(
            whole.low,
            whole.high,
            [table, table.mixed_with(whole.tables[-1], tuning.WILD_SHARE_BESIDE_MOSTLY), whole.tables[-1]],
        )

    def _table(self, low: int, high: int) -> Table:
        return table_for(low, high, self._constants, self._special_share)


def _bounds(kind: Scalar, path: str, spec: Any) -> tuple[int, int]:
    if isinstance(spec, range) and spec.step == 1:
        spec = (spec.start, spec.stop - 1)
    if not (isinstance(spec, tuple | list) and len(spec) == 2 and all(isinstance(bound, int) for bound in spec)):
        raise BadInput(
            f"the domain of {path} is {spec!r}; give two ints (10**18, not 1e18), one_of, mostly or a function"
        )
    low, high = map(int, spec)
    if low > high:
        raise BadInput(f"the domain of {path} is empty: {low} is above {high}")
    if low < kind.low or high > kind.high:
        raise BadInput(f"the domain of {path}, {low} to {high}, does not fit {kind.enum_name or kind.abi}")
    return low, high


def _checked(kind: Type, path: str, value: Any) -> Any:
    try:
        return plain(kind, value)
    except WrongValue as error:
        raise BadInput(f"the domain of {path}: {error}") from error


def _generate(guard: Guard, generator: Callable[[Random], Any], kind: Type, path: str, rng: Random) -> Any:
    try:
        with guard():
            value = generator(rng)
    except (Exception, SystemExit) as error:
        raise BadInput(f"the generator for {path} raised {error!r}") from error
    return _checked(kind, path, value)
