"""The storage that a traced call starts with. A mapping's values go to whichever keys the call uses."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from operator import add
from typing import Any

from evm_parity.abi.storage import Field, Layout, lay_out
from evm_parity.abi.text import decoded
from evm_parity.abi.types import Blob, Case, Entries, Scalar, Struct, zero_of
from evm_parity.compiler.targets import Target
from evm_parity.trace.packing import joined
from evm_parity.trace.tape import Part, Tape


@dataclass
class _Mapping:
    layout: Layout
    slot: int
    unused: list[Any]
    used: dict[Any, Any] = field(default_factory=dict)


class Storage:
    """Of one contract. `deployed` reads a slot as it is after deployment."""

    def __init__(self, target: Target, case: Case, tape: Tape, deployed: Callable[[int], int]) -> None:
        self._tape, self._deployed, self._constants = tape, deployed, target.constants
        self._fields: dict[int, list[Part]] = {}
        self._mappings: dict[int, _Mapping] = {}
        laid = {at: lay_out(layout, 0, case[at], self._put, self._open) for at, layout in target.layouts}
        self._case = tuple(laid.get(at, value) for at, value in enumerate(case))

    def settled(self) -> Case:
        """The case, with the keys that have been used so far."""
        return tuple(map(_closed, self._case))

    def load(self, slot: int) -> int:
        self.touch(slot)
        if slot not in self._fields:
            return self._deployed(slot)
        rest, parts, start = self._deployed(slot), [], 0
        for shift, bits, value in [*sorted(self._fields[slot], key=lambda part: part[0]), (256, 0, 0)]:
            parts += [(start, shift - start, (rest >> start) % (1 << shift - start)), (shift, bits, value)]
            start = shift + bits
        return joined(self._tape, parts)

    def touch(self, slot: int) -> None:
        """The optimizer works out the slot of a constant key itself, so no hash is seen."""
        for mapping in list(self._mappings.values()) if slot not in self._fields and slot >> 64 else ():
            slots = _constant_keys(mapping.layout, mapping.slot, self._constants)
            for start in range(slot, slot - -(-mapping.layout.parts[0].size // 32), -1):
                if start in slots:
                    self._use(mapping, slots[start])

    def note_hash(self, data: bytes) -> bool:
        """Whether it is the hash of a key of one of the mappings."""
        for slot, key, is_slot_first in ((data[-32:], data[:-32], False), (data[:32], data[32:], True)):
            mapping = self._mappings.get(int.from_bytes(slot)) if len(slot) == 32 else None
            if mapping and mapping.layout.hashes_slot_first == is_slot_first:
                kind = mapping.layout.kind
                assert isinstance(kind, Entries)
                if isinstance(kind.key, Blob):
                    self._use(mapping, key.decode(errors="surrogateescape") if kind.key.abi == "string" else key)
                elif values := decoded(Struct.of([("key", kind.key)]), key):
                    self._use(mapping, values[0])
                return True
        return False

    def _use(self, mapping: _Mapping, key: Any) -> None:
        if key not in mapping.used:
            held = mapping.layout.parts[0]
            value = mapping.unused.pop(0) if mapping.unused else zero_of(held.kind)
            slot = mapping.layout.slot_of_key(mapping.slot, key)
            mapping.used[key] = lay_out(held, slot, value, self._put, self._open)

    def _put(self, one: Field) -> None:
        number = self._tape.apply(add, one.number, 1 << one.bits) if int.__int__(one.number) < 0 else one.number
        self._fields.setdefault(one.slot, []).append(
            (one.shift, one.bits, number + 0 if type(number) is bool else number)
        )

    def _open(self, layout: Layout, slot: int, entries: Iterable[tuple[Any, Any]]) -> _Mapping:
        self._mappings[slot] = _Mapping(layout, slot, [value for _, value in entries])
        return self._mappings[slot]


def _closed(value: Any) -> Any:
    if isinstance(value, _Mapping):
        return tuple((key, _closed(held)) for key, held in value.used.items())
    return tuple(map(_closed, value)) if isinstance(value, tuple) else value


@lru_cache(maxsize=256)
def _constant_keys(layout: Layout, slot: int, constants: tuple[int, ...]) -> dict[int, Any]:
    """By slot."""
    assert isinstance(layout.kind, Entries)
    kind = layout.kind.key
    if not isinstance(kind, Scalar):
        return {}
    numbers = [number for number in {*range(len(kind.members) or 2), *constants} if kind.low <= number <= kind.high]
    return {layout.slot_of_key(slot, key): key for key in (map(bool, numbers) if kind.kind == "bool" else numbers)}
