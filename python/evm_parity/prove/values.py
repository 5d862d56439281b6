"""What a model's variables hold while it is run on terms, and how the values of two paths become one."""

import dataclasses
from collections.abc import Hashable
from enum import Enum, IntEnum
from types import FunctionType
from typing import Any, NamedTuple, NoReturn

from evm_parity.prove.conditions import equal
from evm_parity.prove.path import Pick
from evm_parity.prove.terms import Polynomial, Term, Unknown


class Opaque:
    """No code but the prover's may look into it."""

    def __bool__(self, *others: object) -> NoReturn:
        raise Unknown("an input reaches code that is not followed")

    __eq__ = __ne__ = __hash__ = __bool__


class Number(Opaque):
    def __init__(self, term: Polynomial, is_bool: bool = False) -> None:
        """A bool's term is a condition."""
        self.term, self.is_bool = term, is_bool

    def to_bytes(self, size: int) -> "Data":
        """For the binding, which gives a `bytesN` so."""
        return Data(self.term, size)


class Data(Opaque):
    """Bytes, as one number."""

    def __init__(self, term: Term, size: int) -> None:
        self.term, self.size = term, size


class Text(Opaque):
    """A string with numbers in it, good only for an exception's message."""


class OwnList(list[Any]):
    """Only the run that made it may change it."""

    owner: object = None


class Thrown(Exception):
    def __init__(self, kind: type[BaseException], *arguments: Any) -> None:
        self.kind, self.arguments = kind, arguments


class Method(NamedTuple):
    """Of a built-in type."""

    owner: Any
    name: str


def number(term: Term) -> Any:
    return Number(term) if isinstance(term, Polynomial) else term


def truth(condition: Term) -> Any:
    return Number(condition, True) if isinstance(condition, Polynomial) else bool(condition)


def is_number(value: Any) -> bool:
    return type(value) in (int, bool, Number) or (isinstance(value, IntEnum) and is_plain_enum(value))


def is_bool(value: Any) -> bool:
    return type(value) is bool or (type(value) is Number and value.is_bool)


def term_in(value: Any) -> Term:
    if not is_number(value):
        raise Unknown(f"the model computes with a {kind_of(value)}, which is not followed")
    return value.term if type(value) is Number else int(value)


def kind_of(value: Any) -> str:
    return {"Number": "int", "Data": "bytes", "Text": "str", "OwnList": "list"}.get(name := type(value).__name__, name)


def _defines_no_operators(kind: type, bases: tuple[type, ...], allowed: tuple[str, ...] = ()) -> bool:
    own = (item for part in kind.__mro__ if part not in bases for item in vars(part).items())
    return not any(
        name.startswith("__") and name not in allowed and (callable(value) or hasattr(value, "__get__"))
        for name, value in own
        if name not in ("__dict__", "__weakref__", "__repr__", "__str__", "__format__", "__annotate__")
    )


def is_plain_enum(value: Any) -> bool:
    kind = type(value)
    return type(kind) is type(Enum) and _defines_no_operators(kind, IntEnum.__mro__, ("__new__", "__new_member__"))


def is_record(kind: Any) -> bool:
    """A named tuple or a dataclass whose making only stores its fields."""
    if type(kind) is not type:
        return False
    if dataclasses.is_dataclass(kind):
        made = (
            "__init__",
            "__eq__",
            "__hash__",
            "__setattr__",
            "__delattr__",
            "__replace__",
            "__getstate__",
            "__setstate__",
        )
        generated = all(
            getattr(kind, name).__code__.co_filename == "<string>"
            for name in ("__init__", "__setattr__")
            if type(getattr(kind, name)) is FunctionType
        )
        fields = dataclasses.fields(kind)
        are_plain = all(one.init and one.default_factory is dataclasses.MISSING for one in fields)
        has_no_descriptor = not any(hasattr(getattr(kind, one.name, None), "__set__") for one in fields)
        return (
            generated
            and are_plain
            and (has_no_descriptor or hasattr(kind, "__slots__"))
            and _defines_no_operators(kind, (object,), made)
        )
    return (
        kind.__bases__ == (tuple,)
        and hasattr(kind, "_fields")
        and getattr(getattr(kind.__new__, "__code__", None), "co_filename", "") == "<string>"
        and _defines_no_operators(kind, (tuple, object), ("__new__", "__getnewargs__", "__replace__"))
    )


def is_sequence(value: Any) -> bool:
    return type(value) in (tuple, list, OwnList) or (isinstance(value, tuple) and is_record(type(value)))


def shape_of(value: Any, owners: list[object]) -> Hashable:
    """Values of one shape can be merged. `owners` are the runs that are still under way."""
    if type(value) is Thrown:
        return value.kind, shape_of(value.arguments, owners)
    if type(value) in (int, bool, Number):
        return is_bool(value), int
    if type(value) is Data:
        return Data, value.size
    if is_sequence(value):
        if any(type(value) is OwnList and value.owner is one for one in owners):
            raise Unknown("a function gives back a list that its caller may still change")
        return list if isinstance(value, list) else type(value), tuple(shape_of(item, owners) for item in value)
    if isinstance(value, Opaque) and type(value) is not Text:
        raise Unknown(f"a function returns a {kind_of(value)}, which is not followed")
    if type(value) is dict or dataclasses.is_dataclass(value):
        shape_of(tuple(value.values()) if type(value) is dict else _fields_of(value), owners)
    return Text if type(value) is Text else (type(value), value) if type(value) in (str, bytes) else id(value)


def _fields_of(value: Any) -> tuple[Any, ...]:
    return tuple(getattr(value, one.name, None) for one in dataclasses.fields(value)) if is_record(type(value)) else ()


def terms_in(value: Any) -> list[Term]:
    if is_sequence(value):
        return [term for item in value for term in terms_in(item)]
    return [value.term] if type(value) is Number and not value.is_bool else []


def combined(first: Any, second: Any, pick: Pick) -> Any:
    if type(first) is Thrown:
        return Thrown(first.kind, *combined(first.arguments, second.arguments, pick))
    if type(first) in (int, bool, Number):
        term = pick(term_in(first), term_in(second))
        return truth(1 - equal(term, 0)) if is_bool(first) else number(term)
    if type(first) is Data:
        return Data(pick(first.term, second.term), first.size)
    if is_sequence(first):
        items = [combined(one, other, pick) for one, other in zip(first, second, strict=True)]
        return items if isinstance(first, list) else tuple.__new__(type(first), items)
    return first
