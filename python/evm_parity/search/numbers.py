"""Draws integers: realistic magnitudes, dust, round numbers, edges and the source's constants.

Every kind is a box, a start plus some random bits, so one shuffled table of boxes serves them all at C speed.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from operator import add
from random import Random
from typing import TypeVar

TABLE_SIZE = 2048
LEAST_IN_BULK = 100
_NARROW_BITS, _STOCKED_TABLES, _FRESH_SHARE = 16, 4, 0.2

Item = TypeVar("Item")
Box = tuple[int, int]


class Table:
    def __init__(self, boxes: Sequence[Box]) -> None:
        self.boxes = boxes
        self._starts = [start for start, _ in boxes] * 2
        self._bits = [bits for _, bits in boxes] * 2
        self._is_narrow = max(self._bits) <= _NARROW_BITS

    @cached_property
    def _stock(self) -> list[int]:
        rng = Random(0)
        return [number for _ in range(_STOCKED_TABLES) for number in self._fresh(rng, TABLE_SIZE)]

    def draw(self, rng: Random, count: int) -> list[int]:
        if count > TABLE_SIZE:
            return self.draw(rng, TABLE_SIZE) + self.draw(rng, count - TABLE_SIZE)
        # Narrow numbers soon repeat however they are drawn, so most come from a stock, which costs a tenth.
        if self._is_narrow and count >= LEAST_IN_BULK and rng.random() > _FRESH_SHARE:
            first = int(rng.random() * (len(self._stock) - count))
            return self._stock[first : first + count]
        return self._fresh(rng, count)

    def _fresh(self, rng: Random, count: int) -> list[int]:
        first = int(rng.random() * TABLE_SIZE)
        window = slice(first, first + count)
        return list(map(add, self._starts[window], map(rng.getrandbits, self._bits[window])))

    def mixed_with(self, other: "Table", share: float) -> "Table":
        rng = Random(0)
        return Table(
            [theirs if rng.random() < share else ours for ours, theirs in zip(self.boxes, other.boxes, strict=True)]
        )


def table_of(values: Sequence[int]) -> Table:
    return Table([(value, 0) for value in Random(0).choices(values, k=TABLE_SIZE)])


@lru_cache(maxsize=512)
def table_for(low: int, high: int, constants: tuple[int, ...], special_share: float) -> Table:
    rng = Random(f"{low} {high}")
    bands = _bands(low, high)
    special = [[value for value in kind if low <= value <= high] for kind in _special(low, high, constants, rng)]
    special = [kind for kind in special if kind]
    each = int(TABLE_SIZE * special_share / len(special))
    boxes = [(value, 0) for kind in special for value in rng.choices(kind, k=each)]
    # Every band is in the table, so every value of the range can be drawn.
    boxes += bands
    spare = TABLE_SIZE - len(boxes)
    boxes += rng.choices(bands, k=spare // 2)
    boxes += rng.choices(bands, [1 / (bands[-1][1] - bits + 3) for _, bits in bands], k=spare - spare // 2)
    rng.shuffle(boxes)
    return Table(boxes)


def _bands(low: int, high: int) -> list[Box]:
    """Boxes that cover the range, one or two for each power of two, the widest last."""
    boxes = {(0, 0)} if low <= 0 <= high else set()
    for bits in range(max(abs(low), abs(high)).bit_length()):
        for start, end in ((1 << bits, (2 << bits) - 1), (1 - (2 << bits), -(1 << bits))):
            start, end = max(start, low), min(end, high)
            if start <= end:
                width = (end - start + 1).bit_length() - 1
                boxes |= {(start, width), (end + 1 - (1 << width), width)}
    return sorted(boxes, key=lambda box: box[::-1])


def _special(low: int, high: int, constants: tuple[int, ...], rng: Random) -> list[list[int]]:
    largest = max(abs(low), abs(high))
    tens = [10**power for power in range(len(str(largest)))]
    twos = [1 << bits for bits in range(8, largest.bit_length() + 1, 8)] + [1 << 127, 1 << 255]
    dust = [0, 0, 0, 1, 1, 2, *range(3, 12)]
    rounds = tens + [rng.choice(tens) * rng.choice((5, 25, rng.randrange(1, 1000))) for _ in range(4 * len(tens))]
    edges = [low, high] * 3 + [low + 1, high - 1, low + 2, high - 2]
    near = [[value + step for value in kind for step in (-1, 0, 0, 1)] for kind in (tens + twos, constants)]
    signed = [kind + [-value for value in kind] if low < 0 else kind for kind in (dust, rounds, *near)]
    return [edges, *signed]


def any_of(items: Sequence[Item], rng: Random) -> Item:
    """As `rng.choice`, in a third of the time."""
    return items[int(rng.random() * len(items))]
