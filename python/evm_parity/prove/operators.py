"""Python's operators on a model's values. What is not listed here is not allowed."""

import ast
import operator
from collections.abc import Callable, Iterable
from enum import Enum
from typing import Any

from evm_parity.binding.fields import Fields
from evm_parity.prove.arithmetic import LARGEST_EXPONENT, rising
from evm_parity.prove.conditions import CHOICE, POWER, all_of, any_of, at_most, equal, less
from evm_parity.prove.runs import Run
from evm_parity.prove.terms import Term, Unknown, lone, range_of_product
from evm_parity.prove.values import (
    Data,
    Opaque,
    Thrown,
    is_bool,
    is_number,
    is_plain_enum,
    is_sequence,
    kind_of,
    number,
    term_in,
    truth,
)

_MOST_BITS, _MOST_ITEMS = 8192, 10_000
_ORDERINGS: dict[type, Callable[[Term, Term], Term]] = {
    ast.Lt: less,
    ast.LtE: at_most,
    ast.Gt: lambda x, y: less(y, x),
    ast.GtE: lambda x, y: at_most(y, x),
}


class Lazy(Opaque):
    """An iterator, which only the run that made it may use up."""

    def __init__(self, run: Run, items: Iterable[Any]) -> None:
        self.owner, self.items = run, iter(items)


def binary(run: Run, sign: ast.operator, left: Any, right: Any) -> Any:
    if isinstance(sign, ast.Add) and type(left) is type(right) and type(left) in (str, bytes, tuple):
        return operator.add(left, right)
    if isinstance(sign, ast.Add) and all(is_sequence(one) and isinstance(one, list) for one in (left, right)):
        return run.own_list([*left, *right])
    if isinstance(sign, ast.Mult) and is_sequence(left) and type(right) is int and right <= _MOST_ITEMS:
        return run.own_list(list(left) * right) if isinstance(left, list) else tuple(left) * right
    x, y, path = term_in(left), term_in(right), run.path
    (low, high), (other_low, other_high) = path.range(x), path.range(y)
    match sign:
        case ast.Add():
            return number(path.note(x + y, low + other_low, high + other_high))
        case ast.Sub():
            return number(path.note(x - y, low - other_high, high - other_low))
        case ast.Mult():
            return number(_product(run, x, y))
        case ast.FloorDiv() | ast.Mod():
            return divided(run, x, y, wants_remainder=isinstance(sign, ast.Mod))
        case ast.Pow():
            return number(_power(run, x, right))
        case ast.LShift() | ast.RShift():
            if run.decide(less(y, 0)):
                raise Thrown(ValueError, "negative shift count")
            scale = _power(run, 2, run.constant(right, "a shift"))
            return number(_product(run, x, scale) if isinstance(sign, ast.LShift) else run.path.quotient(x, scale))
        case ast.BitAnd() | ast.BitOr() | ast.BitXor():
            is_and = isinstance(sign, ast.BitAnd)
            bits = path.common_bits(x, y) if is_and else path.other_bits(x, y, isinstance(sign, ast.BitXor))
            return truth(1 - equal(bits, 0)) if is_bool(left) and is_bool(right) else number(bits)
    raise Unknown(
        "the model divides with `/`, which gives a float" if isinstance(sign, ast.Div) else "`@` is not followed"
    )


def _product(run: Run, x: Term, y: Term) -> Term:
    ends = range_of_product(run.path.range(x), run.path.range(y))
    if max(map(abs, ends)).bit_length() > _MOST_BITS:
        raise Unknown("a product grows too large to follow")
    return run.path.note(x * y, *ends)


def divided(run: Run, x: Term, y: Term, wants_remainder: bool) -> Any:
    if run.decide(equal(y, 0)):
        raise Thrown(ZeroDivisionError, "integer division or modulo by zero")
    sign = -1 if run.decide(less(y, 0)) else 1
    x, y = x * sign, y * sign
    return number(run.path.remainder(x, y) * sign if wants_remainder else run.path.quotient(x, y))


def _power(run: Run, base: Term, exponent: Any) -> Term:
    if run.decide(less(times := term_in(exponent), 0)):
        raise Unknown("a power may have a negative exponent, which gives a float")
    if picked := lone(times, CHOICE):
        condition, if_true, if_false = picked.operands
        return _power(run, base, number(if_true if run.decide(condition) else if_false))
    is_small = isinstance(base, int) and 1 < base.bit_length() <= _MOST_BITS // LARGEST_EXPONENT and base > 1
    if is_small and not isinstance(times, int) and run.path.range(times)[1] <= LARGEST_EXPONENT:
        return rising(POWER, base, times)
    if (times := run.constant(exponent, "an exponent")) * max(map(abs, run.path.range(base))).bit_length() > _MOST_BITS:
        raise Unknown("a power grows too large to follow")
    if isinstance(base, int):
        return int(base**times)
    result: Term = 1
    for _ in range(times):
        result = _product(run, result, base)
    return result


def holds(value: Any) -> Term:
    """The condition that a value counts as true."""
    if is_number(value):
        return 1 - equal(term_in(value), 0)
    if type(value) is Data:
        return int(value.size > 0)
    if value is None or is_sequence(value) or type(value) in (str, bytes, dict, range):
        return int(bool(value))
    raise Unknown(f"the model tests a {kind_of(value)}, which is not followed")


def compared(run: Run, sign: ast.cmpop, left: Any, right: Any) -> Any:
    if isinstance(sign, ast.Is | ast.IsNot):
        if not any(one is None or isinstance(one, Enum) for one in (left, right)):
            raise Unknown("the model uses `is`, whose answer on numbers is not defined")
        condition: Term = int(left is right)
    elif isinstance(sign, ast.In | ast.NotIn):
        condition = _contains(right, left)
    elif isinstance(sign, ast.Eq | ast.NotEq):
        condition = same(left, right)
    else:
        condition = _ORDERINGS[type(sign)](term_in(left), term_in(right))
    return truth(run.path.settled(1 - condition if isinstance(sign, ast.IsNot | ast.NotIn | ast.NotEq) else condition))


def same(left: Any, right: Any) -> Term:
    if is_number(left) and is_number(right):
        return equal(term_in(left), term_in(right))
    if is_sequence(left) and is_sequence(right):
        is_alike = isinstance(left, list) == isinstance(right, list) and len(left) == len(right)
        return all_of(*map(same, left, right)) if is_alike else 0
    if {type(left), type(right)} <= {Data, bytes}:
        first, second = map(as_data, (left, right))
        return equal(first.term, second.term) if first.size == second.size else 0
    if all(one is None or type(one) is str or is_plain_enum(one) or is_number(one) for one in (left, right)):
        return int(not (is_number(left) or is_number(right)) and left == right)
    raise Unknown(f"the model compares a {kind_of(left)} with a {kind_of(right)}, which is not followed")


def as_data(value: Any) -> Data:
    if type(value) not in (Data, bytes):
        raise Unknown(f"the model takes a {kind_of(value)} for bytes, which is not followed")
    return value if type(value) is Data else Data(int.from_bytes(value), len(value))


def _contains(container: Any, item: Any) -> Term:
    if type(container) is range and container.step == 1:
        return all_of(at_most(container.start, term_in(item)), less(term_in(item), container.stop))
    if is_sequence(container) or (type(container) in (dict, set, frozenset) and not is_sequence(item)):
        return any_of(*(same(item, one) for one in container))
    raise Unknown(f"the model looks into a {kind_of(container)}, which is not followed")


def items_of(run: Run, value: Any) -> Iterable[Any]:
    if type(value) is Lazy and value.owner is run:
        return value.items
    if type(value) is Data:
        return (item(run, value, at) for at in range(value.size))
    if is_sequence(value) or type(value) in (bytes, str, dict) or (type(value) is range and not value[_MOST_ITEMS:]):
        return value  # type: ignore[no-any-return]
    raise Unknown(f"the model goes through a {kind_of(value)}, which is not followed")


def item(run: Run, container: Any, key: Any) -> Any:
    if type(container) is dict:
        if (found := looked_up(run, container, key)) is None:
            raise Unknown("a key may be missing from a table")
        return found[0]
    if type(container) is Data:
        span = range(container.size)[key if type(key) is slice else index(run, key, container.size)]
        if isinstance(span, range) and span.step != 1:
            raise Unknown("a slice of bytes with a step is not followed")
        start, size = (span.start, len(span)) if isinstance(span, range) else (span, 1)
        shifted = run.path.quotient(container.term, 256 ** max(container.size - start - size, 0))
        part = run.path.remainder(shifted, 256**size)
        return Data(part, size) if isinstance(span, range) else number(part)
    if isinstance(container, Fields) and type(container).__getitem__ is Fields.__getitem__ and type(key) in (int, str):
        return _field(container, key)
    if not is_sequence(container) and type(container) not in (bytes, str):
        raise Unknown(f"the model indexes a {kind_of(container)}, which is not followed")
    if type(key) is slice:
        return run.own_list(container[key]) if isinstance(container, list) else container[key]
    return container[index(run, key, len(container))]


def _field(fields: Any, key: int | str) -> Any:
    try:
        return fields[key]
    except LookupError:
        raise Unknown(f"a struct has no field {key!r}") from None


def index(run: Run, key: Any, length: int) -> int:
    if run.decide(less(term_in(key), -length)) or not run.decide(less(term_in(key), length)):
        raise Thrown(IndexError, "index out of range")
    return run.constant(key, "an index")


def looked_up(run: Run, table: dict[Any, Any], key: Any) -> tuple[Any] | None:
    return next(((value,) for own, value in table.items() if run.decide(same(key, own))), None)
