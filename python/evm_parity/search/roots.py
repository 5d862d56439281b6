"""Finds where an integer function of one integer enters an interval."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import NamedTuple

Curve = Callable[[int], int]


class Root(NamedTuple):
    at: int
    is_exact: bool
    """Otherwise it is the nearest miss."""
    steps_over: bool = False
    """The function passes the interval, but in one step."""


def find_root(curve: Curve, low: int, high: int, start: int, end: int) -> Root:
    """Looks outward from 0, within [start, end], for `low <= curve(t) <= high`."""
    here = curve(0)
    if low <= here <= high:
        return Root(0, True)
    # All is measured from the near edge, with the sign that makes a miss on this side positive.
    edge, sign = (high, 1) if here > high else (low, -1)
    best, least, limits = 0, sign * (here - edge), (end, start)
    if start and abs(_miss(curve(-1), low, high)) < least:
        limits = start, end
    for limit in limits:
        last, last_value = 0, here
        for t in _probes(limit):
            value = curve(t)
            gap = value - edge if sign > 0 else edge - value
            if gap <= 0:
                return _narrow(curve, low, high, last, last_value - edge, t, _miss(value, low, high))
            if gap < least:
                best, least = t, gap
            last, last_value = t, value
    return Root(best, False)


def _miss(value: int, low: int, high: int) -> int:
    return value - low if value < low else value - high if value > high else 0


@lru_cache(maxsize=1024)
def _probes(limit: int) -> list[int]:
    """Steps that grow toward the limit, then shrink toward it, since a divisor matters most near zero."""
    steps = _steps(limit.bit_length(), -1 if limit < 0 else 1)
    return [*steps, *map(limit.__sub__, reversed(steps)), limit] if limit else []


@cache
def _steps(bits: int, sign: int) -> list[int]:
    return [sign << shift for shift in range(0, bits - 1, max(bits // 6, 8))]


def _narrow(curve: Curve, low: int, high: int, near: int, near_miss: int, far: int, far_miss: int) -> Root:
    """Secant steps while they gain, halving otherwise. `near` misses; `far` hits, or misses on the other side."""
    if not far_miss:
        return Root(far, True)
    previous, previous_miss, latest, latest_miss = near, near_miss, far, far_miss
    slow_steps = 0
    while abs(far - near) > 1:
        first, last = (near, far) if near < far else (far, near)
        t = (first + last) // 2
        if slow_steps < 2 and latest_miss != previous_miss:
            guess = latest - latest_miss * (latest - previous) // (latest_miss - previous_miss)
            if first <= guess <= last:
                t = guess + 1 if guess == first else guess - 1 if guess == last else guess
        if not (found := _miss(curve(t), low, high)):
            return Root(t, True)
        slow_steps = 0 if slow_steps >= 2 or 2 * abs(found) < abs(latest_miss) else slow_steps + 1
        previous, previous_miss, latest, latest_miss = latest, latest_miss, t, found
        if (found > 0) == (near_miss > 0):
            near, near_miss = t, found
        else:
            far, far_miss = t, found
    return Root(near if abs(near_miss) <= abs(far_miss) else far, False, steps_over=True)
