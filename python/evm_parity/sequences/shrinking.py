"""Makes a sequence shorter, and its numbers less, for as long as it shows the same thing."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations

from evm_parity import tuning
from evm_parity.search.shrink import shrink
from evm_parity.sequences.inputs import MoveInputs, RepeatedInputs
from evm_parity.sequences.ties import Ties
from evm_parity.stateful.moves import CallSequence, Moves
from evm_parity.stateful.run import SIDES, Run, Stage
from evm_parity.trace.tape import Tape
from evm_parity.trace.tracer import Tracer

Shows = Callable[[CallSequence], bool]


class _OutOfWork(Exception):
    pass


def shrink_divergence(first: Run, work: int, is_same_fault: Callable[[Run], bool] = lambda run: True) -> Run:
    """`first` is a thorough run."""
    stage, shape = first.stage, _shape(first)

    def shows(sequence: CallSequence) -> bool:
        # Most candidates fail the cheaper test, which compares only the last step.
        for unchecked in dict.fromkeys((len(sequence.moves) - 1, 0)):
            run = stage.replayed(sequence, unchecked, is_batched=True)
            if len(run.moves) < len(sequence.moves) or _shape(run) != shape:
                return False
        return is_same_fault(run)

    least = stage.replayed(shrink_sequence(first, shows, work))
    return least if _shape(least) == shape else first


def _shape(run: Run) -> Hashable:
    return run.divergence and (run.divergence.shape, run.moves[-1][2:4] if run.moves else None)


def shrink_sequence(run: Run, shows: Shows, work: int) -> CallSequence:
    if not run.moves:
        return run.sequence
    shrinker = _Shrinker(run, shows, work)
    with suppress(_OutOfWork):
        shrinker.run()
    return CallSequence(run.seed, shrinker.moves)


class _Shrinker:
    def __init__(self, run: Run, shows: Shows, work: int) -> None:
        self._seed, self._shows, self._stage = run.seed, shows, run.stage
        self._end = run.stage.work + work
        self._inputs, self.moves = MoveInputs(run.repertoire), run.sequence.fixed().moves
        self._tracers = [Tracer(partial(_trace, run.stage, run.seed, side), run.stage.symbols[side]) for side in SIDES]
        self._seen = {self.moves}

    def run(self) -> None:
        before = None
        while before != self.moves:
            before = self.moves
            if len(self.moves) > tuning.LONG_SEQUENCE:
                self._remove_chunks(least=len(self.moves) // tuning.LONG_SEQUENCE)
                any(map(self._attempt, self._inputs.simpler_throughout(self.moves)))
                if 2 * len(set(self.moves)) < len(self.moves):
                    shrink(
                        RepeatedInputs(self._inputs), self.moves, self._attempt, tuning.SHRINK_TRIES, keeps_round=False
                    )
            self._remove_chunks()
            while any(map(self._attempt, self._merged())) or any(map(self._attempt, self._solved_without_a_step())):
                self._remove_chunks()
            any(self._attempt(moves) for ties in self._ties() for moves in ties.lowered())
            tracers = self._tracers if len(self.moves) <= tuning.LONG_SEQUENCE else ()
            shrink(self._inputs, self.moves, self._attempt, tuning.SHRINK_TRIES, tracers, keeps_round=False)
            self._shift_amounts()

    def _attempt(self, moves: Moves) -> bool:
        if moves in self._seen or not moves:
            return False
        self._seen.add(moves)
        if self._stage.work > self._end:
            raise _OutOfWork
        if is_shown := self._shows(CallSequence(self._seed, moves)):
            self.moves = moves
        return is_shown

    def _remove_chunks(self, least: int = 1) -> None:
        size = max(len(self.moves) // 2, 1)
        while size >= least:
            start = len(self.moves) - size
            while start >= 0:
                any(map(self._attempt, _without(self.moves, start, size)))
                start = min(start, len(self.moves)) - size
            size = size // 2 if size > 2 or len(self.moves) > tuning.LONG_SEQUENCE else size - 1
        # Two steps apart may undo each other.
        pairs = combinations(range(len(self.moves) - 1), 2) if len(self.moves) <= tuning.LONG_SEQUENCE else ()
        fewer = [last for i, j in pairs for one in _without(self.moves, j, 1) for last in _without(one, i, 1)]
        if any(map(self._attempt, fewer)):
            self._remove_chunks()

    def _merged(self) -> Iterator[Moves]:
        """Two calls of one function, as one with the sum or the larger of their numbers."""
        moves = self.moves
        for first, second in combinations(range(len(moves)) if len(moves) <= 2 * tuning.LONG_SEQUENCE else (), 2):
            for kept, gone in ((second, first), (first, second)) if moves[first][2:4] == moves[second][2:4] else ():
                ours, theirs = (self._inputs.numbers((moves[at]._replace(seconds=0, blocks=0),)) for at in (kept, gone))
                if len(ours) == len(theirs):
                    sums = [min(number + other[0], high) for (number, _, high), other in zip(ours, theirs, strict=True)]
                    (merged,) = self._inputs.with_numbers((moves[kept],), sums)
                    merged = merged._replace(blocks=moves[kept].blocks, seconds=moves[kept].seconds)
                    yield from _without((*moves[:kept], merged, *moves[kept + 1 :]), gone, 1)

    def _ties(self) -> Iterator[Ties]:
        tracers = self._tracers if len(self.moves) <= tuning.LONG_SEQUENCE else ()
        return (Ties(tracer, self._inputs, self.moves) for tracer in tracers)

    def _solved_without_a_step(self) -> Iterator[Moves]:
        for ties in self._ties():
            for at in range(len(self.moves) - 1):
                yield from ties.restored(list(_without(self.moves, at, 1))[-1])

    def _shift_amounts(self) -> None:
        """Where only a sum matters, the earlier number gives to the later as much as that can take."""
        roles = self._inputs.roles(self.moves) if len(self.moves) <= tuning.LONG_SEQUENCE else []
        for first, second in combinations(range(len(roles)), 2):
            if roles[first] == roles[second] and len(numbers := self._inputs.numbers(self.moves)) == len(roles):
                most = min(numbers[first][0] - max(numbers[first][1], 0), numbers[second][2] - numbers[second][0])
                shift = partial(self._shifted, self.moves, first, second)
                if most > 0 and not shift(most) and shift(1):
                    given, refused = 1, most
                    while refused - given > 1:
                        middle = (given + refused) // 2
                        given, refused = (middle, refused) if shift(middle) else (given, middle)

    def _shifted(self, moves: Moves, first: int, second: int, amount: int) -> bool:
        numbers = [number for number, _, _ in self._inputs.numbers(moves)]
        numbers[first], numbers[second] = numbers[first] - amount, numbers[second] + amount
        return self._attempt(self._inputs.with_numbers(moves, numbers))


def _without(moves: Moves, start: int, size: int) -> Iterator[Moves]:
    """The time that the removed steps took may be what matters, so it is tried with and without."""
    before, removed, after = moves[:start], moves[start : start + size], moves[start + size :]
    yield before + after
    if after:
        yield (*before, after[0].after(removed), *after[1:])


def _trace(stage: Stage, seed: int, side: int, moves: Moves, traced: Moves, tape: Tape) -> None:
    run = stage.open(seed)
    with run.playing() as has_started:
        if has_started:
            run.trace(side, traced, tape)
