"""Every way in which a model can end, as the bytes that each stands for."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum
from functools import partial
from typing import Any

from evm_parity.abi.codec import words
from evm_parity.abi.outcome import Status
from evm_parity.abi.types import Array, Blob, Case, Scalar, Struct, Type, elementary
from evm_parity.abi.values import WrongValue, members_of, plain
from evm_parity.binding.fields import Fields
from evm_parity.binding.model import Model
from evm_parity.binding.raising import frame_exception, frame_revert
from evm_parity.errors import BadInput
from evm_parity.prove.conditions import all_of, any_of, at_most
from evm_parity.prove.endings import Ending
from evm_parity.prove.interpreter import call
from evm_parity.prove.operators import holds
from evm_parity.prove.path import Path
from evm_parity.prove.runs import Exploration, Run
from evm_parity.prove.terms import Term, Unknown
from evm_parity.prove.values import (
    Data,
    Number,
    Opaque,
    Thrown,
    is_bool,
    is_plain_enum,
    is_record,
    is_sequence,
    kind_of,
    number,
    term_in,
    truth,
)
from evm_parity.solidity import Panic, Revert
from evm_parity.solidity.reverts import error_types


class _Fault(Exception):
    """The model gives what no contract can."""


def model_endings(exploration: Exploration, path: Path, model: Model, inputs: Case) -> list[Ending]:
    def body(run: Run) -> Ending:
        try:
            try:
                result = model.fit.call(partial(call, run, model.function), _arguments(run, model, inputs))
            except Thrown as thrown:
                return _raising(run, model, thrown)
            results = model.target.results
            values = (_plain(run, results.types[0], result),) if len(results.types) == 1 else None
            data = _words(results, _plain(run, results, () if result is None else result) if values is None else values)
            return Ending.of(run.path, Status.RETURNED, 32 * len(data), data)
        except _Fault:
            return Ending.of(run.path, Status.FAULT)

    return [ending for _, ending in exploration.ways(path, body)]


def condition_of(exploration: Exploration, model: Model, where: Callable[..., Any], inputs: Case) -> Term:
    """That a `where` lets the inputs through, or fails on them."""

    def body(run: Run) -> Term:
        return holds(model.fit_of(where).call(partial(call, run, where), _arguments(run, model, inputs)))

    ways = exploration.ways(Path(), body)
    return any_of(*(all_of(*path.conditions, 1 if type(result) is Thrown else result) for path, result in ways))


def _arguments(run: Run, model: Model, inputs: Case) -> Case:
    try:
        (arguments,) = model.arguments([_as_values(run, model.target.parameters, inputs)])
    except BadInput as error:
        raise Unknown("the model's annotations ask for an input in a form that is not followed") from error
    _require_plain_classes(arguments)
    return arguments


def _as_values(run: Run, kind: Type, terms: Any) -> Any:
    """An enum is split into its members."""
    if isinstance(kind, Struct | Array):
        kinds = kind.types if isinstance(kind, Struct) else [kind.item] * len(terms)
        return tuple(_as_values(run, *pair) for pair in zip(kinds, terms, strict=True))
    assert isinstance(kind, Scalar)
    if kind.kind == "bool":
        return truth(at_most(1, terms))
    return run.constant(number(terms), "an enum") if kind.members else number(terms)


def _require_plain_classes(value: Any) -> None:
    """The binding has made them for real, which is sound only if that ran no code of the user's."""
    if isinstance(value, Opaque | Enum | int | bytes):
        return
    if not (is_sequence(value) or is_record(type(value)) or isinstance(value, Fields)):
        raise Unknown(f"the model takes a {kind_of(value)}, whose class does more than to hold its fields")
    for part in value if is_sequence(value) or isinstance(value, Fields) else _members(None, value):
        _require_plain_classes(part)


def _members(kind: Struct | None, value: Any) -> Sequence[Any]:
    is_table = type(value) is dict and all(type(key) is str for key in value)
    if not (is_table or is_sequence(value) or is_record(type(value))):
        raise Unknown(f"the model returns a {kind_of(value)} for a struct, which is not followed")
    return members_of(kind or Struct.of([]), value) or ()


def _plain(run: Run, kind: Type, value: Any) -> Any:
    """As `plain` does it, on terms."""
    if isinstance(kind, Struct | Array):
        if isinstance(kind, Array) and not is_sequence(value):
            raise Unknown(f"the model returns a {kind_of(value)} for an array, which is not followed")
        items = _members(kind, value) if isinstance(kind, Struct) else value
        kinds = kind.types if isinstance(kind, Struct) else [kind.item] * (kind.length or len(items))
        if len(kinds) != len(items):
            raise _Fault
        return tuple(_plain(run, *pair) for pair in zip(kinds, items, strict=True))
    if not isinstance(value, Opaque):
        if type(value) not in (int, bool, str, bytes, type(None)) and not is_plain_enum(value):
            raise Unknown(f"the model returns a {kind_of(value)}, which is not followed")
        with suppress(WrongValue):
            return plain(kind, value) if isinstance(kind, Blob) else int(plain(kind, value))
        raise _Fault
    if isinstance(kind, Blob) or type(value) not in (Number, Data):
        raise Unknown("the model returns bytes or text that depend on the input, which is not followed")
    if type(value) is Data:
        if kind.kind not in ("bytes", "address") or 8 * value.size != kind.bits:
            raise _Fault
        return value.term
    fits = run.decide(at_most(kind.low, term := term_in(value))) and run.decide(at_most(term, kind.high))
    if not fits or is_bool(value) != (kind.kind == "bool"):
        raise _Fault
    return term


def _words(kind: Struct, values: Any) -> list[Term]:
    return [value * (1 << shift) for value, shift in words(kind, values)]


def _raising(run: Run, model: Model, thrown: Thrown) -> Ending:
    reverts, arguments = "any" if model.reverts == "ignore" else model.reverts, thrown.arguments
    is_revert, is_fixed = (
        issubclass(thrown.kind, Revert),
        all(type(one) in (int, bool, str, bytes) for one in arguments),
    )
    if thrown.kind is Panic and len(arguments) != 1:
        raise _Fault
    if is_revert and not is_fixed:
        return _with_numbers(run, thrown, reverts)
    error = thrown.kind(*arguments) if is_revert else thrown.kind()
    frame = (
        frame_revert(error) if isinstance(error, Revert) and reverts == "exact" else frame_exception(error, reverts, ())
    )
    return Ending.with_data(run.path, Status(frame[0]), frame[4:] * (frame[0] == Status.REVERTED))


def _with_numbers(run: Run, thrown: Thrown, reverts: Any) -> Ending:
    signature, *values = ("Panic(uint256)", *thrown.arguments) if thrown.kind is Panic else thrown.arguments
    if not isinstance(reverts, str) and issubclass(thrown.kind, tuple(reverts)):
        return Ending.of(run.path, Status.RAISED)
    known = error_types(signature) if type(signature) is str else None
    if not known or len(known[1]) != len(values) or any(type(one) not in (int, bool, Number) for one in values):
        raise Unknown("the model reverts with data that is not followed")
    kinds = Struct.of(("", elementary(name)) for name in known[1])
    return Ending.of(
        run.path, Status.REVERTED, 4 + 32 * len(values), [int.from_bytes(known[0]), *_plain(run, kinds, values)]
    )
