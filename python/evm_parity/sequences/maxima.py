"""The greatest value found of each measure, and the sequences near it that may beat it."""

from random import Random
from typing import NamedTuple

from evm_parity import tuning
from evm_parity.sequences.inputs import MoveInputs
from evm_parity.sequences.turn import Turn
from evm_parity.stateful.moves import CallSequence, Moves
from evm_parity.stateful.run import Run


class Best(NamedTuple):
    value: int
    sequence: CallSequence
    inputs: MoveInputs


class Maxima:
    def __init__(self) -> None:
        self.best: dict[str, Best] = {}
        self._stride: dict[str, int] = {}
        """How far a number moved when the best was last beaten. The next gain is likely a little nearer."""

    def learn(self, run: Run) -> None:
        """A gain that can be repeated has no greatest value, so long sequences do not count."""
        for steps, name, value in run.measured:
            best = self.best.get(name)
            is_better = not best or (value, -steps) > (best.value, -len(best.sequence.moves))
            if is_better and steps <= min(tuning.LONGEST_MEASURED, len(run.moves)):
                new = self.best[name] = Best(value, run.sequence.first(steps), MoveInputs(run.repertoire))
                self._stride[name] = (best and _distance(best, new)) or self._stride.get(name, 0)

    def climb(self, rng: Random) -> Turn:
        name, (_, (seed, moves), inputs) = rng.choice(list(self.best.items()))
        at, way = rng.randrange(len(moves)), rng.choice(_WAYS)
        if way == "nudge":
            at = rng.choice([at for at, move in enumerate(moves) if move.args or any(move[:2]) or move.value] or [at])
        start = CallSequence(seed, moves[:at])
        if way == "vary":
            return Turn(start, moves[at:], varies_first=True)
        if way == "drop":
            return Turn(start, moves[at + 1 :], tail=1)
        if way == "repeat":
            return Turn(start, moves[at : rng.randint(at + 1, len(moves))] + moves[at:])
        if way == "extend":
            return Turn(CallSequence(seed, moves), tail=rng.randint(1, 4))
        return Turn(start, _nudged(moves[at:], inputs, self._stride[name], rng))


_WAYS = ("vary", "vary", "drop", "repeat", "extend", *["nudge"] * 6)


def _distance(old: Best, new: Best) -> int:
    before, after = (best.inputs.numbers(best.sequence.moves) for best in (old, new))
    gaps = [abs(one[0] - other[0]) for one, other in zip(before, after, strict=False)]
    return max(gaps, default=0) if len(before) == len(after) else 0


def _nudged(moves: Moves, inputs: MoveInputs, stride: int, rng: Random) -> Moves:
    """One number, or all of about its size, by a share that may be of any order."""
    numbers = inputs.numbers(moves)
    if not numbers:
        return moves
    own = [number for number in inputs.numbers(moves[:1]) if number[0]] or numbers
    chosen, all_alike = rng.choice(own)[0], not rng.getrandbits(2)
    size = (
        rng.randint(0, chosen.bit_length() + 4)
        if rng.getrandbits(1)
        else max(chosen.bit_length() + rng.randint(-6, 6), 0)
    )
    if stride and rng.random() < tuning.STRIDE_SHARE:
        size = max(stride.bit_length() + rng.randint(-4, 1), 0)
    step = rng.choice((-1, 1)) * (1 + rng.getrandbits(size))
    if rng.random() < tuning.ROUNDING_SHARE:  # a peak is often at a round number, on a plateau that shows no way there
        step = round(chosen, -len(str(abs(step)))) - chosen
    first = next(index for index, (number, _, _) in enumerate(numbers) if number == chosen)

    def moved(index: int, number: int, low: int, high: int) -> int:
        is_moved = index == first or (all_alike and chosen and abs(number.bit_length() - chosen.bit_length()) < 16)
        return min(max(number + (step * number // chosen if chosen else step) * bool(is_moved), low), high)

    changed: Moves = inputs.with_numbers(moves, [moved(index, *number) for index, number in enumerate(numbers)])
    return changed
