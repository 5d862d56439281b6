"""ABI types, with the names and enum ranges that the ABI itself forgets.

A value is held as an `int` (integers, enums, addresses, `bytesN`), a `bool`, `bytes`, a `str` or a tuple.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

Case = tuple[Any, ...]
"""The arguments of one call."""
NEW = "new "
"""Begins the name of a result that is the value of some storage after the call."""


@dataclass(frozen=True)
class Scalar:
    """A type that fills one word."""

    abi: str
    enum_name: str = ""
    members: tuple[str, ...] = ()

    is_dynamic = False
    head_words = 1

    @cached_property
    def kind(self) -> str:
        """uint, int, address, bool or bytes."""
        return self.abi.rstrip("0123456789")

    @cached_property
    def bits(self) -> int:
        if self.kind in ("address", "bool"):
            return 160 if self.kind == "address" else 1
        return int(self.abi.removeprefix(self.kind)) * (8 if self.kind == "bytes" else 1)

    @cached_property
    def low(self) -> int:
        return -(1 << self.bits - 1) if self.kind == "int" else 0

    @cached_property
    def high(self) -> int:
        return len(self.members) - 1 if self.members else self.low + (1 << self.bits) - 1


@dataclass(frozen=True)
class Blob:
    """`bytes` or `string`."""

    abi: str
    limit: int | None = None
    """The greatest length, which Vyper's types have."""

    is_dynamic = True
    head_words = 1


@dataclass(frozen=True)
class Array:
    item: "Type"
    length: int | None = None
    limit: int | None = None
    """The greatest length of a dynamic one, which Vyper's types have."""

    @cached_property
    def abi(self) -> str:
        return f"{self.item.abi}[{'' if self.length is None else self.length}]"

    @cached_property
    def is_dynamic(self) -> bool:
        return self.length is None or self.item.is_dynamic

    @cached_property
    def head_words(self) -> int:
        return 1 if self.length is None or self.is_dynamic else self.length * self.item.head_words


@dataclass(frozen=True)
class Struct:
    """A struct, or a list of parameters or results."""

    names: tuple[str, ...]
    types: tuple["Type", ...]
    name: str = ""

    @classmethod
    def of(cls, members: Iterable[tuple[str, "Type"]], name: str = "") -> "Struct":
        """A member with no name is called by its position: `arg0`."""
        pairs = [(member or f"arg{index}", kind) for index, (member, kind) in enumerate(members)]
        return cls(tuple(member for member, _ in pairs), tuple(kind for _, kind in pairs), name)

    @cached_property
    def members(self) -> tuple[tuple[str, "Type"], ...]:
        return tuple(zip(self.names, self.types, strict=True))

    @property
    def bare(self) -> "Type":
        """A list of one result stands for that result, as in Solidity."""
        return self.types[0] if len(self.types) == 1 else self

    @cached_property
    def abi(self) -> str:
        return f"({','.join(kind.abi for kind in self.types)})"

    @cached_property
    def is_dynamic(self) -> bool:
        return any(kind.is_dynamic for kind in self.types)

    @cached_property
    def head_words(self) -> int:
        return 1 if self.is_dynamic else sum(kind.head_words for kind in self.types)


@dataclass(frozen=True)
class Entries(Array):
    """A mapping, held as the pairs of key and value that one call touches."""

    item: Struct

    @classmethod
    def of(cls, key: "Type", value: "Type") -> "Entries":
        return cls(Struct.of([("key", key), ("value", value)]))

    @property
    def key(self) -> "Type":
        return self.item.types[0]

    @property
    def value(self) -> "Type":
        return self.item.types[1]


Type = Scalar | Blob | Array | Struct


@dataclass(frozen=True)
class Signature:
    parameters: Struct
    results: Struct


def zero_of(kind: Type) -> Any:
    """What storage holds before anything is written."""
    if isinstance(kind, Struct):
        return tuple(map(zero_of, kind.types))
    if isinstance(kind, Array):
        return (zero_of(kind.item),) * (kind.length or 0)
    return {"string": "", "bytes": b"", "bool": False}.get(kind.abi, 0)


def hex_address(address: int) -> str:
    return f"0x{address:040x}"


def elementary(name: str) -> Scalar | Blob:
    if name in ("bytes", "string"):
        return Blob(name)
    return Scalar({"uint": "uint256", "int": "int256", "byte": "bytes1", "function": "bytes24"}.get(name, name))


Enums = Mapping[str, tuple[str, ...]]
"""The members of each, by its full name."""


def from_abi(parameters: Iterable[dict[str, Any]], name: str = "", enums: Enums | None = None) -> Struct:
    """The types of the `inputs`, `outputs` or `components` of a JSON ABI entry."""
    return Struct.of(
        ((entry.get("name", ""), _abi_type(entry["type"], entry, enums or {})) for entry in parameters), name
    )


def _abi_type(text: str, entry: dict[str, Any], enums: Enums) -> Type:
    if array := re.fullmatch(r"(.*)\[(\d*)\]", text):
        return Array(_abi_type(array[1], entry, enums), int(array[2]) if array[2] else None)
    full_name = entry.get("internalType", "").partition("[")[0].rpartition(" ")[2]
    if text == "tuple":
        return from_abi(entry["components"], full_name.rpartition(".")[2], enums)
    return (
        Scalar(text, full_name.rpartition(".")[2], enums[full_name])
        if text == "uint8" and full_name in enums
        else elementary(text)
    )
