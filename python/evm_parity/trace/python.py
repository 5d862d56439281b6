"""Records a Python model on a tape, by passing it traced ints."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from functools import cache, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from evm_parity import tuning
from evm_parity.ownership import is_users
from evm_parity.trace.blind import NUMERIC_LIBRARIES, TOO_LONG
from evm_parity.trace.places import TooLong
from evm_parity.trace.stand_ins import BUILT_INS, stand_in_for, with_stand_ins
from evm_parity.trace.tape import BlindSpot, Tape

_MISSING = object()
CACHED: Any = type(cache(abs))


class ModelTracer:
    """Walks the code that a model reaches, for its constants and for the names that would lose a traced value."""

    def __init__(self, model: Callable[..., Any], *more: Any) -> None:
        self.constants: set[int] = set()
        self.words: set[bytes] = set()
        """Its short strings and bytes."""
        self._codes: dict[FunctionType, tuple[CodeType, CodeType]] = {}
        """A function's own code, and the code that it runs while it is traced."""
        self._swaps: dict[tuple[int, str], tuple[dict[str, Any], Any, Any]] = {}
        """A scope, what a name in it was bound to, and the stand-in for that."""
        self._seen: dict[object, object] = {}
        # A few lines of glue may stand between the declaration and an installed port.
        scope = getattr(model, "__globals__", {})
        near = [model, *map(scope.get, _names(model.__code__) if isinstance(model, FunctionType) else ())]
        self._packages = {name.partition(".")[0] for name in map(_module_name, near)} - NUMERIC_LIBRARIES
        for root in (model, *more):
            self._visit(root)

    def run_traced(
        self, call: Callable[[], Any], tape: Tape, has_tables: bool = True
    ) -> tuple[Any, BaseException | None]:
        """What the call returned, or raised. With `has_tables`, its constants are tried as keys of its dicts."""
        tape.keys = sorted(self.constants, key=abs)[-tuning.MOST_KEYS :] * has_tables
        tape.blind_spots.clear()
        try:
            with self._swapped():
                result = call()
        except TooLong as error:
            tape.blind_spots[TOO_LONG] = BlindSpot(TOO_LONG, error.args[0])
            return None, error
        except BaseException as error:  # the untraced run reports it
            return None, error
        finally:
            tape.is_open = tape.is_recording = False
        tape.returned = True
        return result, None

    @contextmanager
    def _swapped(self) -> Iterator[None]:
        """In the model's own modules, so that methods, closures and decorated functions get the stand-ins too."""
        for (_, name), (scope, value, stand_in) in self._swaps.items():
            if scope.get(name, _MISSING) is value:
                scope[name] = stand_in
        for function, (_, code) in self._codes.items():
            function.__code__ = code
        try:
            yield
        finally:
            for function, (code, _) in self._codes.items():
                function.__code__ = code
            for (_, name), (scope, value, stand_in) in self._swaps.items():
                if scope.get(name) is stand_in:  # otherwise the model has bound the name anew, which must last
                    scope.pop(name) if value is _MISSING else scope.update({name: value})

    def _visit(self, value: Any, names: frozenset[str] = frozenset()) -> None:
        """Of a module, only `names` are looked at."""
        if isinstance(value, ModuleType):
            for name in (
                sorted(names & vars(value).keys())
                if self._is_own(value.__name__, getattr(value, "__file__", ""))
                else ()
            ):
                if (id(value), name) not in self._seen:
                    self._seen[id(value), name] = value
                    self._visit_global(vars(value), name, names)
            return
        if id(value) in self._seen:
            return
        self._seen[id(value)] = value
        if isinstance(value, FunctionType):
            self._visit_function(value)
        elif isinstance(value, MethodType | staticmethod | classmethod | property | partial):
            for key in ("__func__", "__self__", "fget", "func", "args"):
                self._visit(getattr(value, key, None))
        elif isinstance(value, CACHED):
            self._visit(value.__wrapped__)
        elif isinstance(value, type):
            for kind in value.__mro__:
                for member in list(vars(kind).values()) if self._is_own_class(kind) else ():
                    self._visit(member)
        elif self._is_own_class(type(value)) and not isinstance(value, tuple):
            self._visit(type(value))
            for name, part in list(getattr(value, "__dict__", {}).items()):
                if type(part) in (float, Decimal):
                    self._swaps[id(vars(value)), name] = vars(value), part, stand_in_for(part)
                self._visit(part)
        else:
            self._harvest(value)

    def _visit_function(self, function: FunctionType) -> None:
        if self._is_own(str(function.__module__), function.__code__.co_filename):
            self._harvest(function.__code__)
            if (code := with_stand_ins(function.__code__)) is not function.__code__:
                self._codes[function] = function.__code__, code
            scope, ordered = function.__globals__, list(dict.fromkeys(_names(function.__code__)))
            for name in ordered:
                if name in scope:
                    self._visit_global(scope, name, frozenset(ordered))
                elif name in BUILT_INS:
                    self._swaps[id(scope), name] = scope, _MISSING, BUILT_INS[name]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                self._visit(cell.cell_contents)

    def _visit_global(self, scope: dict[str, Any], name: str, names: frozenset[str]) -> None:
        value = scope[name]
        if isinstance(value, CACHED):  # a hit would lose the trace, and a miss would keep a symbol
            self._swaps[id(scope), name] = scope, value, value.__wrapped__
        elif not self._is_own_code(value) and (stand_in := stand_in_for(value)) is not value:
            self._swaps[id(scope), name] = scope, value, stand_in
        self._visit(value, names)

    def _is_own(self, module: str, file: str | None) -> bool:
        """Of the installed packages, only the model's."""
        if module.startswith(("evm_parity.solidity.integers", "evm_parity.models")):
            return True
        is_foreign = "site-packages" in (file or "") and module.partition(".")[0] not in self._packages
        return bool(file and is_users(file) and not is_foreign)

    def _is_own_code(self, value: Any) -> bool:
        if isinstance(value, ModuleType):
            return self._is_own(value.__name__, getattr(value, "__file__", ""))
        function = getattr(value, "__func__", None) if isinstance(value, MethodType) else value
        return isinstance(function, FunctionType) and self._is_own(
            str(function.__module__), function.__code__.co_filename
        )

    def _is_own_class(self, kind: type) -> bool:
        return self._is_own(kind.__module__, getattr(inspect.getmodule(kind), "__file__", None))

    def _harvest(self, value: Any, depth: int = 0) -> None:
        if type(value) is int:
            if len(self.constants) < tuning.MOST_CONSTANTS and value.bit_length() <= 257:
                self.constants.add(value)
        elif type(value) in (str, bytes):
            if len(self.words) < tuning.MOST_CONSTANTS and 0 < len(value) <= tuning.LONGEST_WORD:
                self.words.add(value.encode(errors="replace") if isinstance(value, str) else value)
        elif isinstance(value, CodeType):
            self._harvest(value.co_consts)
        elif isinstance(value, tuple | list | set | frozenset | dict) and depth < 4 and len(value) <= 64:
            for item in value:
                self._harvest(item, depth + 1)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _module_name(value: Any) -> str:
    return (
        value.__name__
        if isinstance(value, ModuleType)
        else str(getattr(getattr(value, "func", value), "__module__", ""))
    )
