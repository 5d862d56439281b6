"""Reads a twin's attribute as the contract's getter would read its variable."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Case, Scalar, Type, hex_address, zero_of
from evm_parity.abi.values import WrongValue, fields_of, plain
from evm_parity.declare.state import ABSENT, CONTAINERS, entry_at, keys_in
from evm_parity.names import fold_name
from evm_parity.solidity import require
from evm_parity.stateful.interface import Entry


def look_up(entry: Entry, container: Any, keys: Case) -> Any:
    """A key that a mapping lacks holds the zero of its type."""
    found = entry_at(container, keys)
    if (
        found is ABSENT
        and container
        and any(kind.abi.startswith(("bytes", "address")) for kind in entry.parameters.types)
    ):
        found = next((one for one in _respelled(entry, container, keys) if one is not ABSENT), ABSENT)
    if found is not ABSENT:
        return found
    require(all(bound is None or key < bound for key, bound in zip(keys, entry.bounds or (), strict=False)))
    return zero_of(entry.results.bare)


def _respelled(entry: Entry, container: Any, keys: Case) -> Iterator[Any]:
    """A method gets a `bytes32` as bytes and an address as a number, unless it is annotated otherwise."""
    kinds = entry.parameters.types
    numbers = [
        int.from_bytes(key) if isinstance(kind, Scalar) and isinstance(key, bytes) else key
        for kind, key in zip(kinds, keys, strict=True)
    ]
    for as_text in (False, True):
        yield entry_at(container, [_spelled(kind, key, as_text) for kind, key in zip(kinds, numbers, strict=True)])
    yield entry_at(container, numbers)


def _spelled(kind: Type, key: Any, as_text: bool) -> Any:
    if not isinstance(kind, Scalar) or not isinstance(key, int):
        return key
    return (
        key.to_bytes(kind.bits // 8)
        if kind.kind == "bytes"
        else hex_address(key)
        if as_text and kind.kind == "address"
        else key
    )


def shown_part(entry: Entry, value: Any) -> Any:
    """A struct's getter leaves out its arrays and mappings."""
    if type(value) is int or entry.bounds is None:
        return value
    fields = tuple(map(str, value)) if isinstance(value, Mapping) else fields_of(type(value))
    fields = fields or tuple(getattr(value, "__dict__", ()))
    folded, names = {fold_name(field): field for field in fields}, list(map(fold_name, entry.results.names))
    if not fields or not folded.keys() >= set(names):
        return value
    members = [value[folded[name]] if isinstance(value, Mapping) else getattr(value, folded[name]) for name in names]
    return members[0] if len(members) == 1 else members


def keys_of(entry: Entry, container: Any) -> Iterator[Case]:
    if isinstance(container, CONTAINERS):
        for keys in islice(keys_in(container, len(entry.parameters.types)), tuning.MOST_KEYS_READ):
            with suppress(WrongValue):
                yield plain(entry.parameters, keys)
