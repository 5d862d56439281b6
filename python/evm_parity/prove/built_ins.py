"""The functions written in C that a model may call, each as it acts on terms."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from evm_parity.prove.arithmetic import BIT_LENGTH, ROOT, rising
from evm_parity.prove.conditions import at_most, larger, less, smaller
from evm_parity.prove.operators import Lazy, as_data, divided, holds, items_of, looked_up
from evm_parity.prove.runs import Run
from evm_parity.prove.terms import Term, Unknown
from evm_parity.prove.values import (
    Data,
    Method,
    Number,
    OwnList,
    Thrown,
    is_bool,
    is_sequence,
    kind_of,
    number,
    term_in,
    truth,
)

_NOT_GIVEN = object()


def _extreme(is_max: bool, run: Run, *values: Any, default: Any = _NOT_GIVEN) -> Any:
    if not values or (len(values) > 1 and default is not _NOT_GIVEN):
        raise Unknown("`min` or `max` is called wrongly")
    best = _NOT_GIVEN
    for value in values if len(values) > 1 else items_of(run, values[0]):
        best = value if best is _NOT_GIVEN else _better(run, best, value, is_max)
    if best is _NOT_GIVEN and default is _NOT_GIVEN:
        raise Thrown(ValueError, "an empty sequence")
    return default if best is _NOT_GIVEN else best


def _better(run: Run, first: Any, second: Any, is_max: bool) -> Any:
    x, y = term_in(first), term_in(second)
    keeps_first = run.path.settled(at_most(y, x) if is_max else at_most(x, y))
    if isinstance(keeps_first, int) or any(is_bool(one) or type(one) not in (int, Number) for one in (first, second)):
        return first if run.decide(keeps_first) else second  # the result keeps its type
    low, high = map(max if is_max else min, run.path.range(x), run.path.range(y))
    return number(run.path.note((larger if is_max else smaller)(x, y), low, high))


def _size(run: Run, value: Any, /) -> Any:
    low, high = run.path.range(term := term_in(value))
    size = term if low >= 0 else -term if high <= 0 else larger(term, -term)
    return number(run.path.note(size, 0, max(-low, high)))


def _sum(run: Run, values: Any, /, start: Any = 0) -> Any:
    total, is_empty = term_in(start), True
    for value in items_of(run, values):
        total, is_empty = total + term_in(value), False
    return start if is_empty else number(total)


def _root(run: Run, value: Any, /) -> Any:
    if run.decide(less(term_in(value), 0)):
        raise Thrown(ValueError, "isqrt() argument must be nonnegative")
    return number(rising(ROOT, term_in(value)))


def _length(run: Run, value: Any, /) -> int:
    if type(value) is not Data and not is_sequence(value) and type(value) not in (bytes, str, dict):
        raise Unknown(f"the length of a {kind_of(value)} is not followed")
    return value.size if type(value) is Data else len(value)


def _range(run: Run, *ends: Any) -> range:
    numbers = [run.constant(one, "a range") for one in ends]
    if not 0 < len(numbers) < 4 or numbers[2:] == [0]:
        raise Unknown("`range` is called wrongly")
    return range(*numbers)


def _zip(run: Run, *values: Any, strict: Any = False) -> Lazy:
    if strict is not False and len({_length(run, one) for one in values}) > 1:
        raise Unknown("`zip` is given sequences of different lengths")
    return Lazy(run, zip(*(items_of(run, one) for one in values), strict=False))


def _reversed(run: Run, value: Any, /) -> Lazy:
    if type(value) is not range and not is_sequence(value):
        raise Unknown(f"reversing a {kind_of(value)} is not followed")
    return Lazy(run, reversed(items_of(run, value)))  # type: ignore[call-overload]


def _from_bytes(run: Run, data: Any, /, byteorder: Any = "big", *, signed: Any = False) -> Any:
    if type(byteorder) is not str or byteorder != "big":
        raise Unknown("only big-endian bytes are followed")
    term, limit = as_data(data).term, 256 ** as_data(data).size
    is_negative = run.decide(holds(signed)) and limit > 1 and run.decide(at_most(limit // 2, term))
    return number(term - limit * is_negative)


def _divmod(run: Run, x: Any, y: Any, /) -> tuple[Any, ...]:
    return tuple(divided(run, term_in(x), term_in(y), wants_remainder) for wants_remainder in (False, True))


FUNCTIONS: list[tuple[object, Callable[..., Any]]] = [
    (min, partial(_extreme, False)),
    (max, partial(_extreme, True)),
    (abs, _size),
    (sum, _sum),
    (len, _length),
    (range, _range),
    (zip, _zip),
    (reversed, _reversed),
    (divmod, _divmod),
    (math.isqrt, _root),
    (int, lambda run, value, /: number(term_in(value))),
    (bool, lambda run, value, /: truth(holds(value))),
    (tuple, lambda run, values=(), /: tuple(items_of(run, values))),
    (list, lambda run, values=(), /: run.own_list(items_of(run, values))),
    (any, lambda run, values, /: any(run.decide(holds(one)) for one in items_of(run, values))),
    (all, lambda run, values, /: all(run.decide(holds(one)) for one in items_of(run, values))),
    (
        enumerate,
        lambda run, values, /, start=0: Lazy(run, enumerate(items_of(run, values), run.constant(start, "a count"))),
    ),
]


def _append(run: Run, items: OwnList, value: Any, /) -> None:
    changed_by(run, items).append(value)


def changed_by(run: Run, items: Any) -> OwnList:
    if type(items) is not OwnList or items.owner is not run:
        raise Unknown(f"the model changes a {kind_of(items)} that outlives the call")
    return items


def _get(run: Run, table: dict[Any, Any], key: Any, default: Any = None, /) -> Any:
    if is_sequence(key):
        raise Unknown("a table's key is a sequence, which is not followed")
    return (looked_up(run, table, key) or (default,))[0]


def _bit_length(run: Run, value: Any, /) -> Any:
    size: Term = term_in(_size(run, value))
    return number(rising(BIT_LENGTH, size))


METHODS: dict[tuple[str, str], Callable[..., Any]] = {
    ("list", "append"): _append,
    ("dict", "get"): _get,
    ("int", "bit_length"): _bit_length,
    ("type", "from_bytes"): lambda run, _, *given, **named: _from_bytes(run, *given, **named),
}


def method_of(owner: Any, name: str) -> Method | None:
    is_built_in = owner is int or type(owner) in (int, Number, list, OwnList, dict)
    return Method(owner, name) if is_built_in and (kind_of(owner), name) in METHODS else None
