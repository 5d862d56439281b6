"""What takes the place of `int`, `type` and others during a traced run, since the real ones would lose the trace."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from types import CodeType, ModuleType
from typing import Any

from evm_parity.trace import ratios
from evm_parity.trace.blind import TEXT, Watched, WatchedModule, is_watchable, note_blind, watched_table
from evm_parity.trace.blobs import TracedBytes, TracedText
from evm_parity.trace.places import callers
from evm_parity.trace.ratios import Ratio
from evm_parity.trace.reals import Digits, Real, TracedDecimal, TracedFloat, constant, made, ratio_of, rounded
from evm_parity.trace.tape import square_root, untraced
from evm_parity.trace.traced import Traced


def _isqrt(value: Any) -> int:
    root = math.isqrt(value)
    if not isinstance(value, Traced):
        return root
    traced = value.tape.apply(square_root, value, 0)
    return value.tape.note("isqrt", (value,), traced, callers()) if value.tape.is_detailed else traced


def _real_function(function: Callable[..., float], exact: Callable[..., Ratio]) -> Callable[..., Any]:
    def stand_in(*arguments: Any) -> Any:
        result = function(*map(untraced, arguments))
        if not isinstance(result, float):  # an array
            return result
        return made(function.__name__, list(arguments), result, lambda: exact(*map(ratio_of, arguments)))

    return stand_in


def _log(value: Ratio, base: Ratio | None = None) -> Ratio:
    return ratios.truediv(ratios.log(value), ratios.log(base)) if base else ratios.log(value)


def _ord(character: Any) -> int:
    code = ord(character)
    return character.number if isinstance(character, TracedText | TracedBytes) else code


class _NumberClass(type):
    """Of a class that passes for its base, and keeps a traced value when it converts one."""

    def __instancecheck__(cls, value: object) -> bool:
        return isinstance(value, cls.__bases__[0])

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.__bases__[0]

    def __hash__(cls) -> int:
        return hash(cls.__bases__[0])

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        kind, given = cls.__bases__[0], arguments[0] if arguments else None
        result = kind(*map(untraced, arguments), **options)
        if isinstance(given, TracedText | TracedBytes):
            note_blind(given.tape, TEXT)
        source = given.read_back() if isinstance(given, Digits) and len(arguments) == 1 else given
        if kind is int:
            return (
                rounded("int", source) if isinstance(source, Real) else source if isinstance(source, Traced) else result
            )
        if isinstance(source, Traced | Real):
            return made(kind.__name__, [source], result, lambda: ratio_of(source))
        return constant(result)


class _Int(int, metaclass=_NumberClass):
    @staticmethod
    def from_bytes(data: Any, byteorder: Any = "big", *, signed: bool = False) -> Any:
        result = int.from_bytes(untraced(data), byteorder, signed=signed)
        ordered = data[::-1] if isinstance(data, TracedBytes) and byteorder == "little" else data
        if not isinstance(ordered, TracedBytes):
            return result
        number = ordered.number
        if number.tape.is_detailed:
            number = number.tape.note("from_bytes", (ordered,), number, callers())
        return number - (1 << 8 * len(data)) if signed and number >= 1 << 8 * len(data) - 1 else number


class _Float(float, metaclass=_NumberClass):
    pass


class _Decimal(Decimal, metaclass=_NumberClass):
    pass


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
        found = type(*arguments)
        return _PASSES_FOR.get(found, found)


class _Type(metaclass=_TypeMeta):
    """`type`, except that `type(x) == int` holds of a traced value, as ports test it."""


_PASSES_FOR: dict[Any, Any] = {int: _Int, Traced: _Int, float: _Float, TracedFloat: _Float}
_PASSES_FOR |= {Decimal: _Decimal, TracedDecimal: _Decimal, TracedBytes: bytes, TracedText: str}

BUILT_INS: dict[str, Any] = {"int": _Int, "float": _Float, "range": _Range, "type": _Type, "ord": _ord}
BUILT_INS |= {function.__name__: Watched(function) for function in (bin, hex, oct, chr)}

_EXACT: dict[Any, Callable[..., Ratio]] = {
    math.sqrt: ratios.sqrt,
    math.exp: ratios.exp,
    math.pow: ratios.raised,
    math.log: _log,
}
_EXACT |= {math.log2: lambda x: _log(x, Ratio(2)), math.log10: lambda x: _log(x, Ratio(10))}
_EXACT |= {math.cbrt: lambda x: ratios.raised(x, Ratio(1, 3))}
_BY_ID: dict[int, Any] = {id(function): _real_function(function, exact) for function, exact in _EXACT.items()}
_BY_ID |= {id(math.isqrt): _isqrt, id(Decimal): _Decimal}


def stand_in_for(value: Any) -> Any:
    """For a value that is not the model's own code. It may be the value itself."""
    if id(value) in _BY_ID:
        return _BY_ID[id(value)]
    if type(value).__name__ == "ufunc" and (namesake := getattr(math, value.__name__, None)) in _EXACT:
        return _real_function(value, _EXACT[namesake])
    if type(value) in (float, Decimal):  # on the left of a traced int, it would have the last word
        return constant(value)
    if isinstance(value, ModuleType):
        return WatchedModule(value, stand_in_for)
    return Watched(value) if is_watchable(value) else watched_table(value)


def with_stand_ins(code: CodeType) -> CodeType:
    """With those for its floats and its tables of numbers; the same object if it has none."""

    def replaced(value: Any) -> Any:
        if isinstance(value, CodeType):
            return with_stand_ins(value)
        is_table = type(value) is tuple and all(type(item) in (int, float) for item in value)
        return stand_in_for(value) if is_table or type(value) is float else value

    constants = tuple(map(replaced, code.co_consts))
    is_same = all(new is old for new, old in zip(constants, code.co_consts, strict=True))
    return code if is_same else code.replace(co_consts=constants)
