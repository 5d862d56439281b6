"""Makes an input smaller and rounder for as long as it still shows the same thing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from operator import le

from evm_parity import tuning
from evm_parity.abi.types import Case
from evm_parity.search.space import Shrinkable
from evm_parity.search.ties import smaller_inputs
from evm_parity.trace.tracer import Tracer


class _OutOfTries(Exception):
    pass


class _Shrinker:
    def __init__(
        self, space: Shrinkable, case: Case, still_shows: Callable[[Case], bool], tries: int, keeps_round: bool
    ) -> None:
        self.keeps_round = keeps_round
        self.space, self.case, self.still_shows, self.tries = space, case, still_shows, tries
        self.seen = {case}

    def attempt(self, candidate: Case) -> bool:
        if candidate in self.seen:
            return False
        if len(self.seen) > self.tries:
            raise _OutOfTries
        self.seen.add(candidate)
        if not self.still_shows(candidate):
            return False
        self.case = candidate
        return True

    def attempt_numbers(self, changes: dict[int, int]) -> bool:
        numbers = self.space.numbers(self.case)
        if max(changes) >= len(numbers) or not all(
            numbers[index][1] <= number <= numbers[index][2] for index, number in changes.items()
        ):
            return False
        changed = [changes.get(index, number) for index, (number, _, _) in enumerate(numbers)]
        return self.attempt(self.space.with_numbers(self.case, changed))

    def one_pass(self) -> None:
        while any(map(self.attempt, self.space.simpler(self.case))):
            pass
        indexes = range(len(self.space.numbers(self.case)))
        for index in indexes:
            for number, low, high in self.space.numbers(self.case)[index : index + 1]:
                any(
                    self.attempt_numbers({index: simple}) for simple in _simpler_numbers(number, min(max(0, low), high))
                )
        for index in indexes:
            if index < len(self.space.numbers(self.case)):  # equal steps of a sequence count once
                self.bisect(index)
        self.shrink_pairs()

    def solve(self, tracers: Sequence[Tracer]) -> bool:
        """Whether a smaller case was found. No step leads from one tie to the next."""
        start = self.case
        given = [number for number, _, _ in self.space.numbers(start)]
        found = [inputs for tracer in tracers for inputs in smaller_inputs(tracer.trace(start, self.space))]
        smaller = [inputs for inputs in found if all(map(le, map(abs, inputs), map(abs, given)))]
        smaller.sort(key=lambda inputs: sum(map(abs, inputs)))
        return any(self.attempt(self.space.with_numbers(start, inputs)) for inputs in smaller)

    def settle(self) -> None:
        before = None
        while before != self.case:
            before = self.case
            self.one_pass()

    def bisect(self, index: int) -> None:
        showing, low, high = self.space.numbers(self.case)[index]
        if self.keeps_round and len(str(abs(showing)).rstrip("0")) <= 2 < len(str(showing)):
            return  # a round number reads better than the least one
        not_showing = min(max(0, low), high)
        while abs(showing - not_showing) > 1:
            middle = (showing + not_showing) // 2
            if self.attempt_numbers({index: middle}):
                showing = middle
            else:
                not_showing = middle

    def shrink_pairs(self) -> None:
        """Two numbers whose ratio or difference matters can only shrink together."""
        large = [index for index, (number, _, _) in enumerate(self.space.numbers(self.case)) if abs(number) > 100]
        large = large[: tuning.MOST_PAIRED_NUMBERS]
        for first, second in ((first, second) for first in large for second in large if first != second):
            numbers = self.space.numbers(self.case)
            if max(first, second) >= len(numbers):
                continue
            (x, low, high), y = numbers[first], numbers[second][0]
            for goal in list(_simpler_numbers(x, min(max(0, low), high)))[: tuning.GOALS_PER_PAIR]:
                partners = (y * goal // x, -(-y * goal // x), y + goal - x)
                if any(abs(to) <= abs(y) and self.attempt_numbers({first: goal, second: to}) for to in partners):
                    break


def _simpler_numbers(number: int, nearest_zero: int) -> Iterator[int]:
    sign, digits = -1 if number < 0 else 1, len(str(abs(number)))
    powers = [power for power in range(digits) if power < 3 or power % 3 == 0 or power == digits - 1]
    rounded = [abs(number) // 10**power * 10**power for power in reversed(powers)]
    for candidate in (nearest_zero, *(sign * size for size in (1, 2, *(10**power for power in powers), *rounded))):
        if abs(nearest_zero) <= abs(candidate) < abs(number):
            yield candidate


def shrink(
    space: Shrinkable,
    case: Case,
    still_shows: Callable[[Case], bool],
    tries: int,
    tracers: Sequence[Tracer] = (),
    keeps_round: bool = True,
) -> Case:
    shrinker = _Shrinker(space, case, still_shows, tries, keeps_round)
    with suppress(_OutOfTries):
        for _ in range(tuning.SOLVED_ROUNDS):
            shrinker.settle()
            if not shrinker.solve(tracers):
                break
    return shrinker.case
