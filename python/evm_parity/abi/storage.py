"""Where a value lies in a contract's storage, word by word."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from evm_parity.abi.codec import encoder
from evm_parity.abi.types import Array, Blob, Entries, Scalar, Struct, Type
from evm_parity.solidity import keccak256

LONGEST_STORED_ARRAY = 256
"""Every item of a fixed array is drawn and written for every case."""
_LONGEST_READ = 4096
"""A length past this is not one that a call has made by pushing."""


@dataclass(frozen=True)
class Layout:
    """A type, at a slot and a byte offset from the start of what holds it."""

    kind: Type
    slot: int
    offset: int
    size: int
    """In bytes."""
    parts: tuple["Layout", ...] = ()
    """A struct's members, or the one layout of an array's items or a mapping's values."""
    hashes_slot_first: bool = False
    """Of a mapping: Vyper's order. Solidity hashes the key first."""

    def item_at(self, start: int, index: int) -> tuple["Layout", int]:
        """Small items share a slot."""
        (item,) = self.parts
        if item.size > 16:
            return item, start + index * -(-item.size // 32)
        slot, turn = divmod(index, 32 // item.size)
        return Layout(item.kind, 0, turn * item.size, item.size), start + slot

    def slot_of_key(self, slot: int, key: Any) -> int:
        assert isinstance(self.kind, Entries)
        data = _bytes(key) if isinstance(self.kind.key, Blob) else encoder(self.kind.key)(key)
        return _hash(slot.to_bytes(32) + data if self.hashes_slot_first else data + slot.to_bytes(32))


class Field(NamedTuple):
    slot: int
    shift: int
    bits: int
    number: int
    """It may be negative, and is the object that it was in the value, so that a traced one is kept."""


OnMapping = Callable[[Layout, int, Any], Any]
"""Takes a mapping's layout, its slot and its value, and gives what is to stand in the value's place."""


def lay_out(layout: Layout, base: int, value: Any, put: Callable[[Field], None], on_mapping: OnMapping) -> Any:
    """Calls `put` for each field, and gives the value again with each mapping as `on_mapping` gave it."""
    kind, slot = layout.kind, (base + layout.slot) % 2**256
    if isinstance(kind, Entries):
        return on_mapping(layout, slot, value)
    if isinstance(kind, Struct):
        return tuple(lay_out(part, slot, item, put, on_mapping) for part, item in zip(layout.parts, value, strict=True))
    if isinstance(kind, Array):
        if kind.length is None:
            put(Field(slot, 0, 256, len(value)))
        start = slot if kind.length else _hash(slot.to_bytes(32))
        return tuple(lay_out(*layout.item_at(start, at), item, put, on_mapping) for at, item in enumerate(value))
    for field in (
        [Field(slot, 8 * layout.offset, 8 * layout.size, value)] if isinstance(kind, Scalar) else _blob(slot, value)
    ):
        put(field)
    return value


def read_back(layout: Layout, base: int, before: Any, load: Callable[[int], int]) -> Any:
    """A mapping is read at the keys that it has in `before`."""
    kind, slot = layout.kind, (base + layout.slot) % 2**256
    if isinstance(kind, Entries):
        pairs = before or ()
        return tuple((key, read_back(layout.parts[0], layout.slot_of_key(slot, key), old, load)) for key, old in pairs)
    if isinstance(kind, Struct):
        olds = before or [None] * len(layout.parts)
        return tuple(read_back(part, slot, old, load) for part, old in zip(layout.parts, olds, strict=True))
    if isinstance(kind, Array):
        start = slot if kind.length else _hash(slot.to_bytes(32))
        olds = dict(enumerate(before or ()))
        length = kind.length or min(load(slot), _LONGEST_READ)
        return tuple(read_back(*layout.item_at(start, at), olds.get(at), load) for at in range(length))
    if isinstance(kind, Blob):
        data = _read_blob(slot, load)
        return data.decode(errors="surrogateescape") if kind.abi == "string" else data
    number = (load(slot) >> 8 * layout.offset) % (1 << 8 * layout.size)
    is_negative = kind.kind == "int" and number >> 8 * layout.size - 1
    return bool(number) if kind.kind == "bool" else number - (1 << 8 * layout.size) * bool(is_negative)


def _blob(slot: int, value: str | bytes) -> Iterator[Field]:
    """A short one shares its slot with its length."""
    data = _bytes(value)
    if len(data) < 32:
        yield Field(slot, 0, 256, int.from_bytes(data.ljust(32, b"\0")) + 2 * len(data))
        return
    yield Field(slot, 0, 256, 2 * len(data) + 1)
    for at in range(0, len(data), 32):
        yield Field(_hash(slot.to_bytes(32)) + at // 32, 0, 256, int.from_bytes(data[at : at + 32].ljust(32, b"\0")))


def _read_blob(slot: int, load: Callable[[int], int]) -> bytes:
    word = load(slot)
    if word % 2 == 0:
        return word.to_bytes(32)[: word % 256 // 2]
    length, start = min(word // 2, 32 * _LONGEST_READ), _hash(slot.to_bytes(32))
    return b"".join(load(start + at).to_bytes(32) for at in range(-(-length // 32)))[:length]


def _bytes(value: str | bytes) -> bytes:
    return value.encode(errors="surrogateescape") if isinstance(value, str) else value


def _hash(data: bytes) -> int:
    return int.from_bytes(keccak256(data))
