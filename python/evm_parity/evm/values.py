"""Between the values that models take and return, and the plain form in which they are held."""

import dataclasses
import inspect
import operator
import re
import typing
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from functools import cache
from typing import Any

from evm_parity.compiler.types import Array, Blob, Scalar, Struct, Type, hex_address
from evm_parity.names import fold_name

Column = Callable[[Sequence[Any]], Sequence[Any]]
"""Converts many values at once, which lets the work run in C."""


class WrongValue(ValueError):
    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(detail)
        self.kind = kind


def plain(kind: Type, value: Any) -> Any:
    """A model's value in plain form. Raises WrongValue if the type cannot hold it exactly."""
    if isinstance(kind, Scalar):
        return _plain_scalar(kind, value)
    if isinstance(kind, Blob):
        if isinstance(value, str if kind.abi == "string" else bytes | bytearray):
            return value if isinstance(value, str) else bytes(value)
    elif isinstance(kind, Array):
        if isinstance(value, tuple | list) and kind.length in (None, len(value)):
            return tuple(plain(kind.item, item) for item in value)
    elif (members := _members(kind, value)) is not None and len(members) == len(kind.types):
        return tuple(map(plain, kind.types, members))
    raise _wrong_type(kind, value)


def plain_results(results: Struct, value: Any) -> tuple[Any, ...]:
    """A function with one result returns it bare, and one with none returns None."""
    if len(results.types) == 1:
        return (plain(results.types[0], value),)
    return tuple(plain(results, () if value is None else value))


def _plain_scalar(kind: Scalar, value: Any) -> Any:
    if kind.kind == "bool":
        if isinstance(value, bool):
            return value
        raise _wrong_type(kind, value)
    if type(value) is not int:
        value = _number(kind, value)
    if not kind.low <= value <= kind.high:
        shown = value if value.bit_length() <= 1024 else f"a number of {value.bit_length()} bits"
        raise WrongValue("out of range", f"{shown} does not fit {kind.enum_name or kind.abi}")
    return value


def _number(kind: Scalar, value: Any) -> int:
    if kind.kind in ("address", "bytes"):
        if isinstance(value, bytes | bytearray) and len(value) * 8 == kind.bits:
            return int.from_bytes(value)
        if isinstance(value, str) and re.fullmatch(rf"0x[0-9a-fA-F]{{{kind.bits // 4}}}", value):
            return int(value, 16)
    if isinstance(value, Enum):
        value = value.value
    if isinstance(value, bool) or not hasattr(type(value), "__index__"):
        raise _wrong_type(kind, value)
    return int(operator.index(value))


def _wrong_type(kind: Type, value: Any) -> WrongValue:
    problem = "float" if isinstance(value, float) else "wrong type"
    return WrongValue(problem, f"{value!r:.200} is a {type(value).__name__}, where {kind.abi} is expected")


def _members(kind: Struct, value: Any) -> Sequence[Any] | None:
    fields = _fields(type(value))
    if fields:
        return [getattr(value, field) for field in _field_order(kind.names, fields)]
    if isinstance(value, Mapping):
        return [value[key] for key in _field_order(kind.names, tuple(map(str, value)))]
    return value if isinstance(value, tuple | list) else None


def _find_fields(cls: Any) -> tuple[str, ...]:
    if dataclasses.is_dataclass(cls):
        return tuple(field.name for field in dataclasses.fields(cls) if field.init)
    return tuple(getattr(cls, "_fields", ()))


_fields: Callable[[Any], tuple[str, ...]] = cache(_find_fields)


@cache
def _field_order(names: tuple[str, ...], fields: tuple[str, ...]) -> tuple[str, ...]:
    """By name where all the names match, otherwise by position."""
    folded = {fold_name(field): field for field in fields}
    if len(names) == len(fields) and set(map(fold_name, names)) == set(folded):
        return tuple(folded[fold_name(name)] for name in names)
    return fields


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


def adapter(kind: Type, hint: Any) -> Column | None:
    """Converts plain values to what the annotation asks for. None where they are that already."""
    if isinstance(kind, Scalar):
        return _scalar_adapter(kind, hint)
    if isinstance(kind, Struct):
        return _struct_adapter(kind, hint)
    if isinstance(kind, Blob):
        return None
    item = adapter(kind.item, next(iter(typing.get_args(hint)), None))
    container = list if (typing.get_origin(hint) or hint) is list else tuple
    if not item and container is tuple:
        return None

    def adapt(arrays: Sequence[Any]) -> Sequence[Any]:
        items = [value for array in arrays for value in array]
        adapted = iter(item(items) if item and items else items)
        return [container([next(adapted) for _ in array]) for array in arrays]

    return adapt


def tuple_adapter(kinds: Sequence[Type], hints: Sequence[Any]) -> Column | None:
    members = list(map(adapter, kinds, hints))
    if not any(members):
        return None

    def adapt(rows: Sequence[Any]) -> Sequence[Any]:
        columns = zip(members, zip(*rows, strict=True), strict=False)
        return list(zip(*[convert(column) if convert else column for convert, column in columns], strict=True))

    return adapt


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


def _struct_adapter(kind: Struct, hint: Any) -> Column | None:
    declared = _fields(hint) if isinstance(hint, type) else ()
    if not declared:
        return tuple_adapter(kind.types, (*typing.get_args(hint), *[None] * len(kind.types)))
    if len(declared) != len(kind.types):
        raise WrongValue("wrong type", f"{hint.__name__} has {len(declared)} fields, and {kind.name} {len(kind.types)}")
    order, hints = _field_order(kind.names, declared), annotations(hint)
    members = tuple_adapter(kind.types, [hints.get(field) for field in order]) or (lambda rows: rows)
    if issubclass(hint, tuple) and order == declared:
        new = tuple.__new__
        return lambda rows: [new(hint, row) for row in members(rows)]
    return lambda rows: [hint(**dict(zip(order, row, strict=True))) for row in members(rows)]
