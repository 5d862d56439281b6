"""The sequences worth going on from: the shortest that has shown each feature."""

from collections.abc import Hashable
from enum import Enum
from random import Random

from evm_parity import tuning
from evm_parity.stateful.moves import CallSequence, Move
from evm_parity.stateful.run import Run


class Feature(Enum):
    """With how often each kind is gone on from."""

    JUMP = 4
    """A jump in the bytecode, or a branch of the twin."""
    OUTCOME = 2
    """A function that returns, with some events, or that reverts with some error."""
    TIE = 3
    """A comparison on its edge, or a division with a chosen remainder."""
    STATE = 2.5
    """A stored number, or a list, of a new size."""


def essential(run: Run, steps: int) -> CallSequence:
    """Its first steps, without those before the last that changed nothing. Their waits stay."""
    moves: list[Move] = []
    idle: list[Move] = []
    for at, move in enumerate(run.moves[:steps]):
        is_view = run.repertoire.offers[move.contract, move.function].entry.is_view
        if at < steps - 1 and (is_view or run.replies[at].outcome.status):
            idle += [move] * any(move[:2])
        else:
            moves.append(move.after(idle) if idle else move)
            idle = []
    return CallSequence(run.seed, tuple(moves))


class Corpus:
    def __init__(self) -> None:
        self._shortest: dict[Feature, dict[Hashable, CallSequence]] = {kind: {} for kind in Feature}
        self._keys: dict[Feature, list[Hashable]] = {kind: [] for kind in Feature}
        self._untried: dict[Feature, list[CallSequence]] = {kind: [] for kind in Feature}
        """Not yet gone on from."""

    def __bool__(self) -> bool:
        return any(self._keys.values())

    def length(self, kind: Feature, key: Hashable) -> int:
        """Of the sequence that it has for a feature."""
        known = self._shortest[kind].get(key)
        return len(known.moves) if known else tuning.LONGEST_SEQUENCE + 1

    def offer(self, kind: Feature, key: Hashable, sequence: CallSequence) -> bool:
        """Whether the feature is new."""
        is_new = key not in self._shortest[kind]
        if is_new and len(self._keys[kind]) >= tuning.MOST_FEATURES:
            return False
        if is_new or len(sequence.moves) < self.length(kind, key):
            self._shortest[kind][key] = sequence
        if is_new:
            self._keys[kind].append(key)
            if self._untried[kind][-1:] != [sequence]:
                self._untried[kind].append(sequence)
        return is_new

    def pick(self, rng: Random) -> CallSequence:
        kind = _some_kind([kind for kind in Feature if self._keys[kind]], rng)
        return self._shortest[kind][rng.choice(self._keys[kind])]

    def untried(self, rng: Random) -> CallSequence | None:
        kinds = [kind for kind in Feature if self._untried[kind]]
        waiting = self._untried[_some_kind(kinds, rng)] if kinds else []
        return waiting.pop(rng.randrange(len(waiting))) if waiting else None

    def sequences(self, *kinds: Feature) -> list[CallSequence]:
        return list(dict.fromkeys(sequence for kind in kinds for sequence in self._shortest[kind].values()))


def _some_kind(kinds: list[Feature], rng: Random) -> Feature:
    return rng.choices(kinds, [kind.value for kind in kinds])[0]
