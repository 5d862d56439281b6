"""Turns plain values into what a model's annotations ask for: named tuples, dataclasses, enums, lists."""

import inspect
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum
from itertools import chain, count, repeat
from typing import Any

from evm_parity.abi.codec import decode
from evm_parity.abi.types import Blob, Entries, Scalar, Struct, Type, hex_address
from evm_parity.abi.values import WrongValue, field_order, fields_of
from evm_parity.binding.fields import Fields
from evm_parity.tuples import made

Adapter = Callable[[Iterable[Any]], Iterator[Any]]
"""Converts each value when it is asked for. Built all at once, a batch's would leave the cache before their use."""
_GIVEN = "given"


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


def adapter(kind: Type, hint: Any) -> Adapter | None:
    """Converts plain values to what the annotation asks for. None where they are that already."""
    code = _Code()
    return code.compiled(code.value(_GIVEN, kind, hint, False))


def tuple_adapter(kinds: Sequence[Type], hints: Sequence[Any], loose: Iterable[bool] = ()) -> Adapter | None:
    """Loose values are for ports and storage: with no annotation they are lists and `Fields`, which may be changed."""
    code = _Code()
    return code.compiled(code.row(_GIVEN, kinds, hints, loose))


def result_reader(results: Struct, hint: Any) -> Callable[[bytes], Any]:
    """From return data to what a function with this annotation would return. That raises ValueError on bad data."""
    adapt = adapter(results.bare, hint)

    def read(data: bytes) -> Any:
        values = decode(results, data)
        value = values[0] if len(values) == 1 else values
        return next(adapt([value])) if adapt else value

    return read


class _Code:
    """Writes the conversion as one expression. Each method gets the expression of a value, and may give it back as is.

    Users' classes and names are put in the scope, never in the text.
    """

    def __init__(self) -> None:
        self._scope: dict[str, Any] = {"made": made, "hex_address": hex_address}
        self._numbers = count()

    def compiled(self, expression: str) -> Adapter | None:
        return None if expression == _GIVEN else eval(f"lambda many: ({expression} for {_GIVEN} in many)", self._scope)

    def _named(self, thing: Any) -> str:
        self._scope[name := f"known{next(self._numbers)}"] = thing
        return name

    def value(self, given: str, kind: Type, hint: Any, is_loose: bool) -> str:
        if isinstance(kind, Scalar):
            return self._scalar(given, kind, hint)
        if isinstance(kind, Struct):
            return self._struct(given, kind, hint, is_loose)
        if isinstance(kind, Blob):
            return given
        item, inner_hints = f"item{next(self._numbers)}", (*typing.get_args(hint), None, None)
        if isinstance(kind, Entries):
            return f"dict([{self.row(item, kind.item.types, inner_hints, [False, is_loose])} for {item} in {given}])"
        converted, asked = self.value(item, kind.item, inner_hints[0], is_loose), typing.get_origin(hint) or hint
        items = f"[{converted} for {item} in {given}]"
        if asked is list or (is_loose and asked is not tuple):
            return items
        return given if converted == item else f"tuple({items})"

    def row(self, given: str, kinds: Sequence[Type], hints: Sequence[Any], loose: Iterable[bool]) -> str:
        plain = [f"{given}[{at}]" for at in range(len(kinds))]
        members = list(map(self.value, plain, kinds, chain(hints, repeat(None)), chain(loose, repeat(False))))
        return given if members == plain else f"({', '.join(members)},)"

    def _scalar(self, given: str, kind: Scalar, hint: Any) -> str:
        if isinstance(hint, type) and issubclass(hint, Enum):
            return f"{self._named({member.value: member for member in hint})}.get({given}, {given})"
        if kind.kind == "address" and hint is str:
            return f"hex_address({given})"
        if (kind.kind == "bytes" and hint is not int) or (kind.kind == "address" and hint is bytes):
            return f"{given}.to_bytes({kind.bits // 8})"
        return given

    def _struct(self, given: str, kind: Struct, hint: Any, is_loose: bool) -> str:
        declared = fields_of(hint) if isinstance(hint, type) else ()
        if not declared:
            members = self.row(given, kind.types, typing.get_args(hint), repeat(is_loose))
            is_tuple = not is_loose or (typing.get_origin(hint) or hint) is tuple
            return members if is_tuple else f"{self._named(Fields.named(kind.name, kind.names))}({members})"
        if len(declared) != len(kind.types):
            counts = f"{hint.__name__} has {len(declared)} fields, and {kind.name} {len(kind.types)}"
            raise WrongValue("wrong type", counts)
        order, hints = field_order(kind.names, declared), annotations(hint)
        members = self.row(given, kind.types, [hints.get(field) for field in order], repeat(is_loose))
        if issubclass(hint, tuple) and order == declared:
            return f"made({self._named(hint)}, {members})"
        return f"{self._named(hint)}(**dict(zip({self._named(order)}, {members})))"
