"""The inputs of a function: how to draw them, vary them, and tell whether one is allowed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import islice
from operator import add
from random import Random
from typing import Any

from evm_parity import tuning
from evm_parity.search.numbers import LEAST_IN_BULK, Table
from evm_parity.trace.tracer import Inputs, NumberMap


class Mood(IntEnum):
    USUAL = 0
    MIXED = 1
    WILD = 2


class Shrinkable(Inputs):
    def simpler(self, value: Any) -> list[Any]:
        """Smaller values that `map_numbers` cannot reach, such as shorter arrays."""
        return []


class Space(Shrinkable, ABC):
    @abstractmethod
    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]: ...

    @abstractmethod
    def contains(self, value: Any) -> bool: ...

    def vary(self, rng: Random, values: Sequence[Any]) -> Sequence[Any]:
        """The values with one part drawn again."""
        return self.draw(rng, len(values), rng.choice(list(Mood)))

    def landmarks(self, value: Any) -> list[Any]:
        """The value with a length or a string that the code names, which no solving would reach."""
        return []


@dataclass
class Numbers(Space):
    low: int
    high: int
    tables: Sequence[Table]
    """One for each mood."""

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        return self.tables[mood].draw(rng, count)

    def contains(self, value: Any) -> bool:
        return bool(self.low <= value <= self.high)

    def vary(self, rng: Random, values: Sequence[Any]) -> Sequence[Any]:
        if rng.random() < tuning.REDRAW_SHARE:
            return super().vary(rng, values)
        low, high, moved = self.low, self.high, map(add, values, rng.choices((-1, 1, -2, 2), k=len(values)))
        return [value if low <= value <= high else low if value < low else high for value in moved]

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        return change(value, self.low, self.high)

    def refilled(self, value: Any, numbers: Iterator[int]) -> Any:
        return next(numbers)


@dataclass
class Choice(Space):
    values: Sequence[Any]

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        if len(self.values) == 2 and count >= LEAST_IN_BULK:  # mostly a bool, which is then drawn in C
            return list(map(([*self.values] * 128).__getitem__, rng.randbytes(count)))
        return rng.choices(self.values, k=count)

    def contains(self, value: Any) -> bool:
        return value in self.values

    def simpler(self, value: Any) -> list[Any]:
        return list(self.values[: min(self.values.index(value), 4)]) if value in self.values else []


@dataclass
class Generated(Space):
    """From a user's function. Nothing is known of its range, so its values are never altered."""

    generate: Callable[[Random], Any]

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        return [self.generate(rng) for _ in range(count)]

    def contains(self, value: Any) -> bool:
        return True


@dataclass
class Unchanging(Space):
    """What is not drawn but found when a case is run: a mapping's keys, and how many there are."""

    placeholder: Any

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        return [self.placeholder] * count

    def contains(self, value: Any) -> bool:
        return True


@dataclass
class Leaning(Space):
    """All of `whole`, drawn mostly from `usual`."""

    usual: Space
    whole: Space

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        if mood is Mood.WILD:
            return self.whole.draw(rng, count, rng.choice(list(Mood)))
        values = self.usual.draw(rng, count, mood)
        return self.whole.vary(rng, values) if mood is Mood.MIXED and values else values

    def contains(self, value: Any) -> bool:
        return self.whole.contains(value)

    def vary(self, rng: Random, values: Sequence[Any]) -> Sequence[Any]:
        return self.whole.vary(rng, values)

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        return self.whole.map_numbers(value, change)

    def simpler(self, value: Any) -> list[Any]:
        return self.whole.simpler(value)

    def landmarks(self, value: Any) -> list[Any]:
        return self.whole.landmarks(value)


@dataclass
class Members(Space):
    """A struct, a fixed array or a list of arguments."""

    members: Sequence[Space]

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        columns = [member.draw(rng, count, mood) for member in self.members]
        return list(zip(*columns, strict=True)) if columns else [()] * count

    def contains(self, value: Any) -> bool:
        return all(member.contains(item) for member, item in zip(self.members, value, strict=True))

    def vary(self, rng: Random, values: Sequence[Any]) -> Sequence[Any]:
        if not self.members:
            return values
        columns: list[Sequence[Any]] = list(zip(*values, strict=True))
        index = rng.randrange(len(columns))
        columns[index] = self.members[index].vary(rng, columns[index])
        return list(zip(*columns, strict=True))

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        return tuple([member.map_numbers(item, change) for member, item in zip(self.members, value, strict=True)])

    def refilled(self, value: Any, numbers: Iterator[int]) -> Any:
        if self._are_all_numbers:
            return tuple(islice(numbers, len(value)))
        return tuple([member.refilled(item, numbers) for member, item in zip(self.members, value, strict=True)])

    @cached_property
    def _are_all_numbers(self) -> bool:
        return all(isinstance(member, Numbers) for member in self.members)

    def simpler(self, value: Any) -> list[Any]:
        return _with_one_item(value, [space.simpler for space in self.members])

    def landmarks(self, value: Any) -> list[Any]:
        return _with_one_item(value, [space.landmarks for space in self.members])


@dataclass
class Items(Space):
    """A dynamic array."""

    item: Space
    length: Space

    def draw(self, rng: Random, count: int, mood: Mood) -> Sequence[Any]:
        lengths = self.length.draw(rng, count, mood)
        items = iter(self.item.draw(rng, sum(lengths), mood))
        return [tuple([next(items) for _ in range(length)]) for length in lengths]

    def contains(self, value: Any) -> bool:
        return self.length.contains(len(value)) and all(map(self.item.contains, value))

    def vary(self, rng: Random, values: Sequence[Any]) -> Sequence[Any]:
        return [self._vary_one(rng, value) for value in values]

    def _vary_one(self, rng: Random, value: tuple[Any, ...]) -> tuple[Any, ...]:
        index = rng.randrange(len(value) + 1)
        before, here, after = value[:index], value[index : index + 1], value[index + 1 :]
        if here and rng.random() < tuning.ITEM_CHANGE_SHARE:
            return (*before, *self.item.vary(rng, here), *after)
        options = [before + after, (*value, *self.item.draw(rng, 1, Mood.USUAL)), before + here + here + after]
        varied = rng.choice([*options, tuple(sorted(value))])
        return varied if self.length.contains(len(varied)) else value

    def map_numbers(self, value: Any, change: NumberMap) -> Any:
        return tuple([self.item.map_numbers(item, change) for item in value])

    def simpler(self, value: Any) -> list[Any]:
        shorter = [value[: len(value) // 2], *(value[:at] + value[at + 1 :] for at in range(len(value)))]
        allowed = [items for items in shorter if len(items) < len(value) and self.length.contains(len(items))]
        return allowed + _with_one_item(value, [self.item.simpler] * len(value))


def _with_one_item(value: tuple[Any, ...], options: Sequence[Callable[[Any], list[Any]]]) -> list[Any]:
    """The value with each item in turn replaced by each of its options."""
    return [(*value[:at], item, *value[at + 1 :]) for at, others in enumerate(options) for item in others(value[at])]
