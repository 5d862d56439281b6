"""Draws and varies `bytes` and strings: filler, packed fields, the code's constants, and text like a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from random import Random
from typing import Any

from evm_parity.search.space import Mood, Space
from evm_parity.trace.blobs import map_bytes
from evm_parity.trace.tracer import NumberMap

_ALPHABETS = ("0123456789", 'abcXYZ .-_"\\\0é€')
_STARTS = ("", "", "", "", "0", "00", "+", "-", " ", "0x", "0X", "0b", ".")
_MIDDLES = ("", "", "", ".", ".", "_", ",", "e", "E", "e-", " ", "a", "F", "\u0663")
_ENDS = ("", "", "", "", "", "0", " ", "\n", ".", "%")
_NUMBERS = (
    "inf",
    "nan",
    "1e18",
    "0.1",
    "\u00b2",
    *(str(2**bits + step) for bits in (53, 64, 128, 255, 256) for step in (-1, 0, 1)),
)
_WIDTHS = (1, 1, 2, 3, 4, 8, 16, 20, 32)


@dataclass
class Blobs(Space):
    is_text: bool
    length: Space
    words: Sequence[bytes] = ()
    sizes: Sequence[int] = ()
    """Long ones, and those that the code may test for. They are allowed beside those of `length`."""

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        return [self._drawn(rng, size) for size in self.length.draw(rng, count, mood)]

    def _drawn(self, rng: Random, size: int) -> Any:
        way = rng.random()
        if way < 0.5 and self.is_text and self.contains(text := _like_a_number(rng)):
            return text
        if way > 0.95 and self.words and self.contains(word := self._of(rng.choice(self.words))):
            return word
        if self.is_text:
            return self._of("".join(rng.choices(rng.choice(_ALPHABETS), k=size)).encode()[:size])
        filler = rng.choice((rng.randbytes(size), bytes(size), b"\xff" * size))
        return self._with_field(rng, filler) if way < 0.5 else filler

    def _of(self, data: bytes) -> Any:
        """A string keeps the length, with a letter for each byte that is no part of a character."""
        return data.decode(errors="ignore").encode().ljust(len(data), b"a").decode() if self.is_text else data

    def _with_field(self, rng: Random, data: bytes) -> bytes:
        width = rng.choice(_WIDTHS)
        sign = 1 << 8 * width - 1
        numbers = (0, 1, sign - 1, sign, sign + 1, 2 * sign - 1, len(data) % sign, rng.getrandbits(8 * width))
        field = rng.choice(self.words) if self.words and rng.random() < 0.3 else rng.choice(numbers).to_bytes(width)
        last = max(len(data) - len(field), 0)
        start = rng.choice((0, last, rng.randint(0, last), rng.randint(0, last)))
        return (data[:start] + field + data[start + len(field) :])[: len(data)]

    def vary(self, rng: Random, values: Sequence[Any]) -> Sequence[Any]:
        """Mostly keeps the rest, since a tag that was solved for is hard to come by."""
        fresh = self.draw(rng, len(values), rng.choice(list(Mood)))
        return [self._varied(rng, value, other) for value, other in zip(values, fresh, strict=True)]

    def _varied(self, rng: Random, value: Any, fresh: Any) -> Any:
        data, other = _as_bytes(value), _as_bytes(fresh)
        at = rng.randint(0, len(data))
        options = (
            other,
            self._with_field(rng, data),
            data[:at] + rng.randbytes(len(data) - at),
            data[:at] + rng.randbytes(1) + data[at + 1 :],
            (data + other[len(data) :])[: len(other)],
            rng.choice((data[:-1], data + b"0", data[:at], data[:at] + other[:1] + data[at:])),
        )
        return varied if self.contains(varied := self._of(rng.choice(options))) else value

    def contains(self, value: Any) -> bool:
        size = len(_as_bytes(value))
        return self.length.contains(size) or size in self.sizes

    def landmarks(self, value: Any) -> list[Any]:
        data = _as_bytes(value)
        resized = (data[:size].ljust(size, b"1") for size in self.sizes)
        marks = chain.from_iterable(zip_longest(resized, self.words))
        return list(filter(self.contains, (self._of(mark) for mark in marks if mark)))

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        return map_bytes(value, change)

    def simpler(self, value: Any) -> list[Any]:
        shorter = (value[:0], value[: len(value) // 2], value[1:], value[:-1])
        return [blob for blob in shorter if blob != value and self.contains(blob)]


def _as_bytes(value: bytes | str) -> bytes:
    return value.encode(errors="surrogateescape") if isinstance(value, str) else value


def _like_a_number(rng: Random) -> str:
    if rng.random() < 0.1:
        return rng.choice(_NUMBERS)
    whole, rest = (str(rng.getrandbits(rng.choice((3, 7, 20, 62)))) for _ in range(2))
    return rng.choice(_STARTS) + whole + rng.choice(_MIDDLES) + rest * (rng.random() < 0.8) + rng.choice(_ENDS)
