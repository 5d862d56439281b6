"""Records a Python model on a tape, by passing it traced ints."""

import builtins
import math
import sysconfig
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.trace.tape import (
    Tape,
    square_root,
)
from evm_parity.trace.traced import Traced

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib"))


def _isqrt(value: Any) -> int:
    root = math.isqrt(value)
    return value.tape.apply(square_root, value, 0, Traced) if isinstance(value, Traced) else root


class _IntMeta(type):
    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, int)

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


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _own_function(value: Any) -> FunctionType | None:
    """The function, without any cache around it, if it is the user's or a built-in model's."""
    value = value.__wrapped__ if hasattr(value, "cache_parameters") else value
    if not isinstance(value, FunctionType):
        return None
    is_own = value.__module__.startswith("evm_parity.") or not value.__code__.co_filename.startswith(_LIBRARIES)
    return value if is_own else None


class ModelTracer:
    """Runs a copy of the model in which the C functions that would lose a traced value are replaced."""

    def __init__(self, model: Callable[..., Any]) -> None:
        self.constants: set[int] = set()
        self._copies: dict[FunctionType, FunctionType] = {}
        self._model = self._stand_in(model)

    def trace(self, arguments: Case, tape: Tape) -> None:
        tape.keys = sorted(self.constants, key=abs)[-tuning.MOST_KEYS :]
        try:
            self._model(*arguments)
            tape.returned = True
        except BaseException:  # the untraced run reports it
            tape.returned = False
        finally:
            tape.is_open = tape.is_recording = False

    def _stand_in(self, value: Any) -> Any:
        if value is math.isqrt:
            return _isqrt
        if isinstance(value, ModuleType) and value is math:
            return SimpleNamespace(**vars(math) | {"isqrt": _isqrt})
        function = _own_function(value)
        if not function:
            self._harvest(value)
            return value
        if function not in self._copies:
            scope = function.__globals__ | {"__builtins__": vars(builtins) | {"int": _Int, "range": _Range}}
            copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
            copy.__kwdefaults__ = function.__kwdefaults__
            self._copies[function] = copy
            self._harvest(function.__code__)
            scope |= {name: self._stand_in(scope[name]) for name in _names(function.__code__) if name in scope}
        return self._copies[function]

    def _harvest(self, value: Any, depth: int = 0) -> None:
        if type(value) is int:
            if len(self.constants) < tuning.MOST_CONSTANTS and value.bit_length() <= 257:
                self.constants.add(value)
        elif isinstance(value, CodeType):
            self._harvest(value.co_consts)
        elif isinstance(value, tuple | list | set | frozenset | dict) and depth < 4 and len(value) <= 64:
            for item in value:
                self._harvest(item, depth + 1)
