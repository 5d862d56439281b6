"""Calls a model whose inputs are not simply its arguments, and reads what it leaves in those that are storage."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from types import MethodType
from typing import Any

from evm_parity.abi.types import Array, Case, Entries, Struct, Type, zero_of
from evm_parity.abi.values import WrongValue, members_of, plain, plain_results
from evm_parity.binding.parameters import Fit
from evm_parity.compiler.targets import Target

_MOST_MISSING_KEYS = 8


class StagedCall:
    """Takes a case in plain form, and gives all of its target's results."""

    def __init__(self, model: Callable[..., Any], fit: Fit, target: Target, adapt: Callable[[Case], Case]) -> None:
        self._model, self._fit, self._target, self._adapt = model, fit, target, adapt
        self._written = [] if target.is_static else [at for at, _ in target.layouts]

    def __call__(self, *case: Any) -> Any:
        given = case
        for _ in range(_MOST_MISSING_KEYS):
            try:
                return self._run(given, case)
            except KeyError as error:
                # A mapping holds zero at a key that the contract did not read. A dict that said so would not be the
                # plain dict that ports test for.
                given, before = _with_key(self._target.parameters, given, error.args[0] if error.args else None), given
                if given == before:
                    raise
        return self._run(given, case)

    def _run(self, given: Case, case: Case) -> Any:
        model, inputs, attributes = self._model, list(self._adapt(given)), self._fit.attributes
        if attributes:
            assert isinstance(model, MethodType)
            model = MethodType(model.__func__, owner := copy(model.__self__))
            for name, at in attributes.items():
                object.__setattr__(owner, name, inputs[at])
        result = self._fit.call(model, inputs)
        if not self._written:
            return result
        for name, at in attributes.items():
            inputs[at] = getattr(owner, name)
        own, left = self._split(result, [inputs[at] for at in self._written])
        kinds = self._target.parameters.types
        values = (*own, *(_left(kinds[at], value, case[at]) for at, value in zip(self._written, left, strict=True)))
        return values[0] if len(values) == 1 else values

    def _split(self, result: Any, changed: Sequence[Any]) -> tuple[Sequence[Any], Sequence[Any]]:
        """The function's results and the new storage: as it was changed in place, or as it is returned after them."""
        results = self._target.call_results
        try:
            return plain_results(results, result), changed
        except WrongValue:
            count = len(results.types)
            values = [result] if not count and len(changed) == 1 else result
            if not isinstance(values, tuple | list) or len(values) != count + len(changed):
                raise
            return values[:count], values[count:]


def _left(kind: Type, value: Any, before: Any) -> Any:
    """With each mapping at the keys that it had `before`, and at any other that now holds something."""
    if isinstance(kind, Entries):
        if not isinstance(value, Mapping):
            raise WrongValue("wrong type", f"a {type(value).__name__} is left where a mapping is expected")
        held, olds = {plain(kind.key, key): item for key, item in value.items()}, dict(before or ())
        pairs = [(key, _left(kind.value, held.get(key, _empty(kind.value)), olds.get(key))) for key in olds | held]
        return tuple(
            (key, item) for key, item in pairs if key in olds or plain(kind.value, item) != zero_of(kind.value)
        )
    if isinstance(kind, Struct) and (members := members_of(kind, value)) and len(members) == len(kind.types):
        return tuple(map(_left, kind.types, members, before or [None] * len(members)))
    if isinstance(kind, Array) and isinstance(value, tuple | list):
        olds = dict(enumerate(before or ()))
        return tuple(_left(kind.item, item, olds.get(at)) for at, item in enumerate(value))
    return value


def _empty(kind: Type) -> Any:
    """What a deleted entry reads as."""
    if isinstance(kind, Struct):
        return tuple(map(_empty, kind.types))
    return {} if isinstance(kind, Entries) else zero_of(kind)


def _with_key(kind: Type, value: Any, key: object) -> Any:
    if isinstance(kind, Entries):
        pairs = tuple((own, _with_key(kind.value, item, key)) for own, item in value)
        with suppress(WrongValue):
            if (added := plain(kind.key, key)) not in dict(pairs):
                return (*pairs, (added, zero_of(kind.value)))
        return pairs
    if isinstance(kind, Struct | Array):
        kinds = kind.types if isinstance(kind, Struct) else [kind.item] * len(value)
        return tuple(_with_key(part, item, key) for part, item in zip(kinds, value, strict=True))
    return value
