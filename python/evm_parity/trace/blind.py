"""Stand-ins that note where a traced value goes into something that is not followed."""

import inspect
import re
from collections.abc import Callable, Hashable, Iterator
from types import ModuleType
from typing import Any

from evm_parity.trace.places import callers
from evm_parity.trace.tape import BlindSpot, Followed, Tape

HASH, TABLE, TEXT, TOO_LONG = "a hash", "a table", "a conversion to or from text", "a run too long to follow"

NUMERIC_LIBRARIES = {"numpy", "scipy", "pandas", "mpmath", "gmpy2", "sympy", "web3"}
"""A model may use them, but is not part of them."""

_HASHES = re.compile("keccak|sha[_\\d]|blake|md5|hash|ripemd|crc", re.IGNORECASE)
_MOST_ITEMS, _LONGEST_TABLE = 64, 1 << 16


def note_blind(tape: Tape | None, what: str) -> Hashable:
    """Gives the spot's key."""
    if not tape or not tape.is_recording or not (place := callers()):
        return None
    tape.blind_spots.setdefault((what, place[0]), BlindSpot(what, place))
    return what, place[0]


def _tapes(value: Any, depth: int = 0) -> Iterator[Tape]:
    if isinstance(value, Followed):
        yield from [value.tape] * bool(value.mask)
    elif isinstance(value, tuple | list) and depth < 3:
        for item in value[:_MOST_ITEMS]:
            yield from _tapes(item, depth + 1)


class Watched:
    """A function that is not the model's own. It is blind if it takes a traced value and gives none."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)

    def __instancecheck__(self, value: object) -> bool:
        return isinstance(self._function, type) and isinstance(value, self._function)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        options = {name: one._function if isinstance(one, Watched) else one for name, one in options.items()}
        result = self._function(*arguments, **options)
        is_verdict = result is None or isinstance(result, bool)
        if not is_verdict and (tape := next(_tapes([*arguments, *options.values()]), None)) and not any(_tapes(result)):
            name = getattr(self._function, "__name__", "a function")
            note_blind(tape, HASH if _HASHES.search(name) else f"a call of {name}")
        return result


def is_watchable(value: Any) -> bool:
    if isinstance(value, type):
        return value.__module__.partition(".")[0] in NUMERIC_LIBRARIES and hasattr(value, "__float__")
    return inspect.isroutine(value) or type(value).__name__ in ("ufunc", "Keccak256")


class WatchedModule:
    """`stand_in` gives what takes the place of one of its members."""

    def __init__(self, module: ModuleType, stand_in: Callable[[Any], Any]) -> None:
        self.__module, self.__stand_in = module, stand_in

    def __getattr__(self, name: str) -> Any:
        vars(self)[name] = self.__stand_in(getattr(self.__module, name))
        return vars(self)[name]


def _table_class(kind: Any) -> Any:
    def look_up(self: Any, index: Any) -> Any:
        if isinstance(index, Followed):
            note_blind(index.tape, TABLE)
        return kind.__getitem__(self, index)

    return type(kind.__name__, (kind,), {"__getitem__": look_up})


_TABLES = {kind: _table_class(kind) for kind in (tuple, bytes, str)}


class _WatchedList:
    """No copy, since a model may fill its table in the first run."""

    def __init__(self, items: list[Any]) -> None:
        self._items = items

    def __getattr__(self, name: str) -> Any:
        return getattr(self._items, name)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, Followed):
            note_blind(index.tape, TABLE)
        return self._items[index]

    def __radd__(self, other: Any) -> Any:
        return other + self._items


for _name in ("len", "iter", "reversed", "contains", "eq", "setitem", "delitem", "add", "iadd", "mul", "rmul"):
    setattr(_WatchedList, f"__{_name}__", lambda self, *given, name=_name: getattr(self._items, f"__{name}__")(*given))


def watched_table(value: Any) -> Any:
    """One that notes a traced index, or else the value itself."""
    if type(value) is list:
        return _WatchedList(value)
    return _TABLES[type(value)](value) if type(value) in _TABLES and 2 < len(value) <= _LONGEST_TABLE else value
