"""Lone bits and their neighbours at every width. A table or a string operation hides these from a trace."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from random import Random

from evm_parity.abi.types import Case
from evm_parity.search.space import Space


def lone_bits(space: Space, bases: Sequence[Case], rng: Random, part: int, parts: int) -> Iterator[Case]:
    """One of some parts of the sweep, in a random order. Each case is a base with one number replaced."""
    changes = []
    for turn, base in enumerate(bases):
        numbers = space.numbers(base)
        own = [(index, value) for index, (_, low, high) in enumerate(numbers) for value in _values(low, high)]
        inputs = [number for number, _, _ in numbers]
        changes += [(base, inputs, *change) for change in own[part::parts][turn :: len(bases)]]
    rng.shuffle(changes)
    for base, inputs, index, value in changes:
        yield space.with_numbers(base, [*inputs[:index], value, *inputs[index + 1 :]])


@lru_cache(maxsize=64)
def _values(low: int, high: int) -> list[int]:
    sizes = {(1 << bits) + step for bits in range(max(-low, high).bit_length() + 1) for step in (-1, 0, 1)}
    return sorted(value for value in {*sizes, *(-size for size in sizes)} if low <= value <= high)
