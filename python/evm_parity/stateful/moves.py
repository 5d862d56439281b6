"""The steps of a sequence."""

from collections.abc import Iterable
from typing import NamedTuple

from evm_parity.abi.types import Case
from evm_parity.declare.calls import SENDERS


class Move(NamedTuple):
    """A wait, then a call with plain arguments."""

    blocks: int
    seconds: int
    contract: str
    function: str
    """An entry's label."""
    args: Case = ()
    sender: int = SENDERS[0]
    value: int = 0
    action: tuple[int, int] | None = None
    """The index and the seed of a user's action that alone may choose the call, from the state that it then finds."""

    def waiting(self, blocks: int, seconds: int) -> "Move":
        return Move(blocks, seconds, *self[2:])

    def after(self, earlier: Iterable["Move"]) -> "Move":
        """At the time that it had, though the earlier moves are left out."""
        blocks, seconds = map(sum, zip(self[:2], *(move[:2] for move in earlier), strict=True))
        return self.waiting(blocks, seconds)


Moves = tuple[Move, ...]


class CallSequence(NamedTuple):
    seed: int
    """Of the set-up."""
    moves: Moves = ()

    def first(self, count: int) -> "CallSequence":
        return CallSequence(self.seed, self.moves[:count])

    def fixed(self) -> "CallSequence":
        """With each call as it is, whichever action chose it."""
        return CallSequence(self.seed, tuple(move._replace(action=None) for move in self.moves))
