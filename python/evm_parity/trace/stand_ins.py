"""What takes the place of `int`, `type` and others during a traced run, since the real ones would lose the trace."""

import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from evm_parity.trace.tape import square_root
from evm_parity.trace.traced import Traced, callers


def _isqrt(value: Any) -> int:
    root = math.isqrt(value)
    if not isinstance(value, Traced):
        return root
    traced = value.tape.apply(square_root, value, 0, Traced)
    return value.tape.note("isqrt", (value,), traced, callers()) if value.tape.is_detailed else traced


class _IntMeta(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, int)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is int

    def __hash__(cls) -> int:
        return hash(int)

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        return arguments[0] if len(arguments) == 1 and isinstance(arguments[0], Traced) else int(*arguments, **options)


class _Int(int, metaclass=_IntMeta):
    """`int`, except that `int(x)` keeps a traced value."""


class _Range:
    """`range`, except that `in` compares with the ends; the real one would count through to a traced value."""

    def __init__(self, *bounds: int) -> None:
        self._range = range(*bounds)

    def __contains__(self, value: int) -> bool:
        start, stop, step = self._range.start, self._range.stop, self._range.step
        return (start <= value < stop if step > 0 else stop < value <= start) and (value - start) % step == 0

    def __iter__(self) -> Iterator[int]:
        return iter(self._range)

    def __reversed__(self) -> Iterator[int]:
        return reversed(self._range)

    def __len__(self) -> int:
        return len(self._range)

    def __getitem__(self, index: Any) -> Any:
        return self._range[index]


class _TypeMeta(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, type)

    def __call__(cls, *arguments: Any) -> Any:
        found: Any = type(*arguments)
        return _Int if found in (int, Traced) else found


class _Type(metaclass=_TypeMeta):
    """`type`, except that `type(x) == int` holds of a traced value, as ports test it."""


BUILT_INS: dict[str, Any] = {"int": _Int, "range": _Range, "type": _Type}
_MATH = {"isqrt": _isqrt}
BY_ID: dict[int, Any] = {id(getattr(math, name)): stand_in for name, stand_in in _MATH.items()}
BY_ID[id(math)] = SimpleNamespace(**vars(math) | _MATH)
