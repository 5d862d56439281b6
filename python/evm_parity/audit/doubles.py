"""Tells a number that a double has rounded from one that is wrong."""

from collections.abc import Callable, Iterator
from decimal import Context, Decimal
from math import ulp
from typing import Any

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.parsing import EXACT_IN_A_DOUBLE
from evm_parity.abi.types import Case

_SPREADSHEET_DIGITS, _MOST_DIGITS = 15, 17
_DIGITS_OF_A_ROUND_NUMBER = 13


def is_rounded_from(recorded: Outcome, right: Outcome) -> bool:
    pairs = _paired_words(recorded, right)
    return bool(pairs) and all(kept == whole or kept in _rounded_forms(whole) for kept, whole in pairs)


def has_rounded_arguments(case: Case, recorded: Outcome, run: Callable[[list[Case]], list[Outcome]]) -> bool:
    """Whether some arguments look like doubles, and the result lies within what they may have been."""
    bounds = [case]
    for lower, higher in zip(_moved(case, -1), _moved(case, 1), strict=True):
        bounds += [lower, higher]
    outcomes = [pairs for one in run(bounds) if (pairs := _paired_words(recorded, one))] if bounds[1:] else []
    for (kept, centre), *others in zip(*outcomes, strict=True):
        reach = sum(abs(whole - centre) for _, whole in others)
        if abs(kept - centre) > reach and kept not in _rounded_forms(centre):
            return False
    return len(outcomes) > 1


def _moved(value: Any, way: int) -> Iterator[Any]:
    """With each number in turn that looks like a double moved as far as its rounding could have taken it."""
    if isinstance(value, tuple):
        for at, item in enumerate(value):
            yield from ((*value[:at], other, *value[at + 1 :]) for other in _moved(item, way))
    elif type(value) is int and value in _rounded_forms(value, of_double=True):
        digits = len(str(abs(value)).rstrip("0"))
        # What lies next to a power of two is more likely a limit, and moving it might not fit its type.
        if digits > _DIGITS_OF_A_ROUND_NUMBER and min((abs(value) + one).bit_count() for one in (0, 1)) > 1:
            yield value + way * int(ulp(value)) // 2


def _rounded_forms(whole: int, of_double: bool = False) -> set[int]:
    """As the double is, as JavaScript and Python print it, and as a spreadsheet keeps it."""
    ways = () if of_double else ("ROUND_DOWN", "ROUND_HALF_UP")
    forms = {int(Context(_SPREADSHEET_DIGITS, way).create_decimal(whole)) for way in ways}
    if abs(whole) > EXACT_IN_A_DOUBLE:
        double = float(whole)
        forms |= {int(double), int(Decimal(repr(double))), int(Context(_MOST_DIGITS).create_decimal(double))}
    return forms


def _paired_words(recorded: Outcome, other: Outcome) -> list[tuple[int, int]]:
    if not (recorded.status is other.status is Status.RETURNED and len(recorded.data) == len(other.data)):
        return []
    starts = range(0, len(recorded.data), 32)
    kept, whole = ([int.from_bytes(one.data[at : at + 32], signed=True) for at in starts] for one in (recorded, other))
    return list(zip(kept, whole, strict=True))
