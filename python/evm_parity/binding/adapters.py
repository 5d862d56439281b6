"""Turns plain values into what a model's annotations ask for: named tuples, dataclasses, enums, lists."""

import inspect
import typing
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from itertools import chain, repeat
from typing import Any

from evm_parity.abi.codec import decode
from evm_parity.abi.types import Blob, Entries, Scalar, Struct, Type, hex_address
from evm_parity.abi.values import WrongValue, field_order, fields_of
from evm_parity.binding.fields import Fields

Column = Callable[[Sequence[Any]], Sequence[Any]]
"""Converts many values at once, which lets the work run in C."""


def annotations(owner: Any) -> dict[str, Any]:
    """Each annotation that can be resolved; one that cannot does not cost the others."""
    owner = inspect.unwrap(owner) if inspect.isfunction(owner) or hasattr(owner, "__wrapped__") else owner
    scope = getattr(owner, "__globals__", None) or vars(inspect.getmodule(owner) or typing)
    found = {}
    for part in reversed(owner.__mro__) if isinstance(owner, type) else [owner]:
        for name, hint in getattr(part, "__annotations__", {}).items():
            text = getattr(hint, "__forward_arg__", hint)
            try:
                found[name] = eval(text, dict(scope)) if isinstance(text, str) else hint
            except Exception:  # an annotation is any expression
                continue
    return found


def parameter_hints(function: Callable[..., Any], count: int) -> list[Any]:
    """The annotations of the first `count` parameters, None for each that has none."""
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:
        names = []
    hints = annotations(function)
    return ([hints.get(name) for name in names] + [None] * count)[:count]


def adapter(kind: Type, hint: Any, is_loose: bool = False) -> Column | None:
    """Converts plain values to what the annotation asks for. None where they are that already.

    Loose values are for ports and for storage: with no annotation they are lists and `Fields`, which may be changed.
    """
    if isinstance(kind, Scalar):
        return _scalar_adapter(kind, hint)
    if isinstance(kind, Struct):
        return _struct_adapter(kind, hint, is_loose)
    if isinstance(kind, Blob):
        return None
    if isinstance(kind, Entries):
        pairs = tuple_adapter(kind.item.types, (*typing.get_args(hint), None, None), [False, is_loose])
        return lambda mappings: [dict(pairs(entries) if pairs and entries else entries) for entries in mappings]
    item = adapter(kind.item, next(iter(typing.get_args(hint)), None), is_loose)
    asked = typing.get_origin(hint) or hint
    container = list if asked is list or (is_loose and asked is not tuple) else tuple
    if not item and container is tuple:
        return None

    def adapt(arrays: Sequence[Any]) -> Sequence[Any]:
        items = [value for array in arrays for value in array]
        adapted = iter(item(items) if item and items else items)
        return [container([next(adapted) for _ in array]) for array in arrays]

    return adapt


def tuple_adapter(kinds: Sequence[Type], hints: Sequence[Any], loose: Iterable[bool] = ()) -> Column | None:
    members = list(map(adapter, kinds, hints, chain(loose, repeat(False))))
    if not any(members):
        return None

    def adapt(rows: Sequence[Any]) -> Sequence[Any]:
        columns = zip(members, zip(*rows, strict=True), strict=False)
        return list(zip(*[convert(column) if convert else column for convert, column in columns], strict=True))

    return adapt


def result_reader(results: Struct, hint: Any) -> Callable[[bytes], Any]:
    """From return data to what a function with this annotation would return. That raises ValueError on bad data."""
    adapt = adapter(results.bare, hint)

    def read(data: bytes) -> Any:
        values = decode(results, data)
        value = values[0] if len(values) == 1 else values
        return adapt([value])[0] if adapt else value

    return read


def _scalar_adapter(kind: Scalar, hint: Any) -> Column | None:
    size = kind.bits // 8
    if isinstance(hint, type) and issubclass(hint, Enum):
        members = {member.value: member for member in hint}
        return lambda values: [members.get(value, value) for value in values]
    if kind.kind == "address" and hint is str:
        return lambda values: list(map(hex_address, values))
    if (kind.kind == "bytes" and hint is not int) or (kind.kind == "address" and hint is bytes):
        return lambda values: [value.to_bytes(size) for value in values]
    return None


def _struct_adapter(kind: Struct, hint: Any, is_loose: bool) -> Column | None:
    declared = fields_of(hint) if isinstance(hint, type) else ()
    if not declared:
        plain_members = tuple_adapter(kind.types, (*typing.get_args(hint), *[None] * len(kind.types)), repeat(is_loose))
        if not is_loose or (typing.get_origin(hint) or hint) is tuple:
            return plain_members
        loose = Fields.named(kind.name, kind.names)
        return lambda rows: list(map(loose, plain_members(rows) if plain_members else rows))
    if len(declared) != len(kind.types):
        raise WrongValue("wrong type", f"{hint.__name__} has {len(declared)} fields, and {kind.name} {len(kind.types)}")
    order, hints = field_order(kind.names, declared), annotations(hint)
    members = tuple_adapter(kind.types, [hints.get(field) for field in order], repeat(is_loose)) or (lambda rows: rows)
    if issubclass(hint, tuple) and order == declared:
        return lambda rows: list(map(tuple.__new__, repeat(hint), members(rows)))
    return lambda rows: [hint(**dict(zip(order, row, strict=True))) for row in members(rows)]
