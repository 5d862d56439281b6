"""Turns the values that models give into the plain form in which they are held."""

import dataclasses
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache
from itertools import repeat
from typing import Any

from evm_parity.abi.types import Array, Blob, Scalar, Struct, Type
from evm_parity.names import fold_name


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
    elif (members := members_of(kind, value)) is not None and len(members) == len(kind.types):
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
    return WrongValue(problem, f"{value!r:.200} is of type {type(value).__name__}, where {kind.abi} is expected")


def members_of(kind: Struct, value: Any) -> Sequence[Any] | None:
    fields = fields_of(type(value))
    if fields:
        return [getattr(value, field) for field in field_order(kind.names, fields)]
    if isinstance(value, Mapping):
        return [value[key] for key in field_order(kind.names, tuple(map(str, value)))]
    return value if isinstance(value, tuple | list) else None


def _find_fields(cls: Any) -> tuple[str, ...]:
    if dataclasses.is_dataclass(cls):
        return tuple(field.name for field in dataclasses.fields(cls) if field.init)
    return tuple(getattr(cls, "_fields", ()))


fields_of: Callable[[Any], tuple[str, ...]] = cache(_find_fields)


@cache
def field_order(names: tuple[str, ...], fields: tuple[str, ...]) -> tuple[str, ...]:
    """By name where all the names match, otherwise by position."""
    folded = {fold_name(field): field for field in fields}
    if len(names) == len(fields) and set(map(fold_name, names)) == set(folded):
        return tuple(folded[fold_name(name)] for name in names)
    return fields


def leaves(kind: Type, value: Any) -> Iterator[tuple[Scalar | Blob, Any]]:
    """Each part of a plain value that is neither a struct nor an array."""
    if isinstance(kind, Scalar | Blob):
        yield kind, value
    else:
        for member, item in zip(kind.types if isinstance(kind, Struct) else repeat(kind.item), value, strict=False):
            yield from leaves(member, item)


def addresses_in(kind: Type, value: Any) -> list[int]:
    return [item for part, item in leaves(kind, value) if part.abi == "address"]
