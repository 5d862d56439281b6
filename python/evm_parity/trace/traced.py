"""An int that notes on a tape what Python code does to it."""

import operator
import sys
from collections.abc import Callable
from itertools import groupby
from types import CodeType, FrameType
from typing import Any

from evm_parity import tuning
from evm_parity.ownership import is_users
from evm_parity.trace.tape import (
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
)

SIGNS = {"add": "+", "sub": "-", "mul": "*", "floordiv": "//", "mod": "%", "pow": "**", "lshift": "<<", "rshift": ">>"}
SIGNS |= {"and": "&", "or": "|", "xor": "^", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}

_runs: dict[int, tuple[CodeType, list[int]]] = {}
"""By id, since a code object is slow to hash. It is held here so that its id stays its own."""


class TooLong(BaseException):
    """No Exception, so that a model's own handlers let it pass."""


def _place(tape: Tape, depth: int = 2) -> Place:
    """Where the model is, with its callers, since helpers are shared."""
    tape.cost += 3
    if tape.cost > 3 * tuning.TRACED_OPERATIONS:
        raise TooLong
    frame = sys._getframe(depth)
    caller = frame.f_back or frame
    return _instruction(frame), _instruction(caller), (caller.f_back or caller).f_lineno


def _instruction(frame: FrameType) -> tuple[int, int]:
    """The line, and which run of instructions from one piece of source the frame is in.

    The offset would not do: which instruction makes a call changes as the interpreter warms up, so the search would
    depend on what its process ran before.
    """
    code = frame.f_code
    if id(code) not in _runs:
        runs = [number for number, (_, run) in enumerate(groupby(code.co_positions())) for _ in run]
        _runs[id(code)] = code, runs
    return frame.f_lineno, _runs[id(code)][1][frame.f_lasti // 2]


def callers(depth: int = 2) -> tuple[tuple[str, int], ...]:
    """The file and the line of each frame of the model's own, the innermost first."""
    frame: FrameType | None = sys._getframe(depth)
    found = []
    while frame and frame.f_code.co_name != "run_traced":
        found += [(frame.f_code.co_filename, frame.f_lineno)] if is_users(frame.f_code.co_filename) else []
        frame = frame.f_back
    return tuple(found)


def _arithmetic(name: str, operation: Operation, is_reflected: bool) -> Callable[..., Any]:
    plain = getattr(int, f"__{'r' * is_reflected}{name}__")

    def method(self: Symbol, other: Any, *modulus: Any) -> Any:
        result = plain(self, other, *modulus)
        if (
            type(result) is not int
            or not self.tape.follows(self)
            or any(modulus)
            or result.bit_length() > tuning.WIDEST_BITS
        ):
            return result
        left, right = (other, self) if is_reflected else (self, other)
        traced = record(self, other, left, right)
        return self.tape.note(SIGNS[name], (left, right), traced, callers()) if self.tape.is_detailed else traced

    def record(self: Symbol, other: Any, left: int, right: int) -> int:
        self.tape.cost += 2
        if operation in (floor_div, modulo):
            self.tape.divide(_place(self.tape, 3), left, right)
        elif operation is shift_right and type(right) is int and right < 512:
            self.tape.divide(_place(self.tape, 3), left, 1 << right)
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
            if self.tape.is_detailed:
                return self.tape.note(SIGNS[name], (self, other), plain(self, other), callers())
        return plain(self, other)

    return method


class Traced(Symbol):
    def __bool__(self) -> bool:
        if self.tape.is_recording:
            self.tape.compare(_place(self.tape), self, 0, is_equality=True)
            if self.tape.is_detailed:
                return bool(self.tape.note("!=", (self, 0), int.__bool__(self), callers()))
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
