"""Records a Python model on a tape, by passing it ints that note what is done to them."""

import builtins
import math
import operator
import sys
import sysconfig
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from evm_parity.compiler.types import Case
from evm_parity.fuzz.guide.tape import (
    Operation,
    Place,
    Symbol,
    Tape,
    floor_div,
    modulo,
    multiply,
    power,
    shift_left,
    shift_right,
    square_root,
)

_MOST_OPERATIONS = 6000
_MOST_CONSTANTS = 200
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib"))


class _TooLong(BaseException):
    """No Exception, so that a model's own handlers let it pass."""


def _place(tape: Tape) -> Place:
    """Where the model is, with its callers, since helpers are shared."""
    tape.cost += 3
    if tape.cost > 3 * _MOST_OPERATIONS:
        raise _TooLong
    frame = sys._getframe(2)
    caller = frame.f_back or frame
    return (frame.f_lineno, frame.f_lasti), caller.f_lineno, caller.f_lasti, (caller.f_back or caller).f_lineno


def _arithmetic(name: str, operation: Operation, is_reflected: bool) -> Callable[..., Any]:
    plain = getattr(int, f"__{'r' * is_reflected}{name}__")

    def method(self: Symbol, other: Any, *modulus: Any) -> Any:
        result = plain(self, other, *modulus)
        if type(result) is not int or not self.tape.follows(self) or any(modulus) or result.bit_length() > 2048:
            return result
        left, right = (other, self) if is_reflected else (self, other)
        self.tape.cost += 2
        if operation in (floor_div, modulo):
            self.tape.divide(_place(self.tape), left, right)
        elif operation is shift_right and type(right) is int and right < 512:
            self.tape.divide(_place(self.tape), left, 1 << right)
        elif operation is operator.and_ and type(other) is int and other > 0 and not other & other + 1:
            return self.tape.apply(modulo, self, other + 1, Traced)
        return self.tape.apply(operation, left, right, Traced)

    return method


def _comparison(name: str) -> Callable[[Symbol, Any], Any]:
    plain = getattr(int, f"__{name}__")

    def method(self: Symbol, other: Any) -> Any:
        if isinstance(other, int) and self.tape.is_recording:
            left, right = (other, self) if name in ("gt", "le") else (self, other)
            self.tape.compare(_place(self.tape), left, right, is_equality=name in ("eq", "ne"))
        return plain(self, other)

    return method


class Traced(Symbol):
    def __bool__(self) -> bool:
        if self.tape.is_recording:
            self.tape.compare(_place(self.tape), self, 0, is_equality=True)
        return int.__bool__(self)

    def __hash__(self) -> int:
        # A look-up in a set or a dict compares only on a hit, so try the numbers that the model holds.
        if self.tape.is_recording:
            for key in self.tape.keys:
                self.tape.limit(_place(self.tape), self, key)
        return int.__hash__(self)

    def __neg__(self) -> int:
        return 0 - self

    def __pos__(self) -> int:
        return self

    def __invert__(self) -> int:
        return -1 - self

    def __abs__(self) -> int:
        return 0 - self if self < 0 else self

    def __divmod__(self, other: int) -> tuple[int, int]:
        return self // other, self % other

    def __rdivmod__(self, other: int) -> tuple[int, int]:
        return other // self, other % self

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int.__int__(self),)

    @property
    def numerator(self) -> int:
        return self


_OPERATIONS: dict[str, Operation] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": multiply,
    "floordiv": floor_div,
    "mod": modulo,
    "pow": power,
    "lshift": shift_left,
    "rshift": shift_right,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}
for _name, _operation in _OPERATIONS.items():
    setattr(Traced, f"__{_name}__", _arithmetic(_name, _operation, False))
    setattr(Traced, f"__r{_name}__", _arithmetic(_name, _operation, True))
for _name in ("lt", "le", "gt", "ge", "eq", "ne"):
    setattr(Traced, f"__{_name}__", _comparison(_name))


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
        tape.keys = sorted(self.constants, key=abs)[-16:]
        try:
            self._model(*arguments)
            tape.returned = True
        except (Exception, SystemExit, _TooLong):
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
            if len(self.constants) < _MOST_CONSTANTS and value.bit_length() <= 257:
                self.constants.add(value)
        elif isinstance(value, CodeType):
            self._harvest(value.co_consts)
        elif isinstance(value, tuple | list | set | frozenset | dict) and depth < 4 and len(value) <= 64:
            for item in value:
                self._harvest(item, depth + 1)
