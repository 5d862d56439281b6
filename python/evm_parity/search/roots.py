"""Finds where an integer function of one integer enters an interval."""

from collections.abc import Callable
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

    def miss(t: int) -> int:
        value = curve(t)
        return value - low if value < low else value - high if value > high else 0

    here = miss(0)
    if not here:
        return Root(0, True)
    best, least = 0, abs(here)
    limits = [end, start]
    if start and abs(miss(-1)) < least:
        limits.reverse()
    for limit in limits:
        last, last_miss = 0, here
        for t in _probes(limit):
            found = miss(t)
            if not found and t in (1, -1):
                return Root(t, True)
            if (found > 0) != (here > 0) or not found:
                return _narrow(miss, last, last_miss, t, found)
            if abs(found) < least:
                best, least = t, abs(found)
            last, last_miss = t, found
    return Root(best, False)


def _probes(limit: int) -> list[int]:
    """Steps that grow toward the limit, then shrink toward it, since a divisor matters most near zero."""
    size, sign = abs(limit), -1 if limit < 0 else 1
    steps = [sign << shift for shift in range(0, size.bit_length() - 1, max(size.bit_length() // 6, 8))]
    return [*steps, *[limit - step for step in reversed(steps)], limit] if size else []


def _narrow(miss: Curve, near: int, near_miss: int, far: int, far_miss: int) -> Root:
    """Secant steps while they gain, halving otherwise. `near` misses; `far` hits, or misses on the other side."""
    if not far_miss:
        return Root(far, True)
    previous, previous_miss, latest, latest_miss = near, near_miss, far, far_miss
    slow_steps = 0
    while abs(far - near) > 1:
        low, high = (near, far) if near < far else (far, near)
        t = (low + high) // 2
        if slow_steps < 2 and latest_miss != previous_miss:
            guess = latest - latest_miss * (latest - previous) // (latest_miss - previous_miss)
            if low <= guess <= high:
                t = guess + (guess == low) - (guess == high)
        found = miss(t)
        if not found:
            return Root(t, True)
        slow_steps = 0 if 2 * abs(found) < abs(latest_miss) or slow_steps >= 2 else slow_steps + 1
        previous, previous_miss, latest, latest_miss = latest, latest_miss, t, found
        if (found > 0) == (near_miss > 0):
            near, near_miss = t, found
        else:
            far, far_miss = t, found
    return Root(near if abs(near_miss) <= abs(far_miss) else far, False, steps_over=True)
