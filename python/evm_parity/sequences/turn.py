"""What to play next."""

from collections.abc import Hashable
from typing import NamedTuple

from evm_parity.stateful.moves import CallSequence, Moves


class Turn(NamedTuple):
    start: CallSequence
    """It has been compared before, and is taken up from a snapshot."""
    moves: Moves = ()
    tail: int = 0
    """How many drawn steps follow."""
    varies_first: bool = False
    """Whether a part of the first move is drawn again."""
    is_repetition: bool = False
    """The moves are then given up once they keep reverting."""
    tie: tuple[int, Hashable] | None = None
    """After how many of the moves a solved goal is met, and which."""
