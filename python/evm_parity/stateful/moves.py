"""The steps of a sequence, and how to make a failing sequence shorter and simpler."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from evm_parity.declare.world import SENDERS, Call


class Move(NamedTuple):
    """A wait, then a call with plain arguments."""

    blocks: int
    seconds: int
    call: Call


def shrink_moves(moves: Sequence[Move], fails_at: Callable[[Sequence[Move]], int | None], tries: int) -> list[Move]:
    """`fails_at` gives how many of the moves it takes to show the same failure."""
    best, seen = list(moves), set()
    while tries > 0:
        for candidate in _simpler(best):
            if (key := tuple(candidate)) not in seen and (tries := tries - 1) >= 0:
                seen.add(key)
                if (length := fails_at(candidate)) is not None:
                    best = candidate[:length]
                    break
        else:
            break
    return best


def _simpler(moves: list[Move]) -> Iterator[list[Move]]:
    size = len(moves) // 2
    while size:
        for start in range(0, len(moves) - size, size):
            removed, (following, *rest) = moves[start : start + size], moves[start + size :]
            yield [*moves[:start], following, *rest]
            # The time that the removed steps took may be what matters.
            blocks, seconds = sum(move.blocks for move in removed), sum(move.seconds for move in removed)
            yield [*moves[:start], Move(following.blocks + blocks, following.seconds + seconds, following.call), *rest]
        size //= 2
    for at, move in enumerate(moves):
        calls = [move.call._replace(sender=SENDERS[0])]
        for index, value in enumerate(arguments := move.call.args):
            smaller = [0, 1, 10 ** (len(str(value)) - 1)] if type(value) is int and value > 1 else []
            calls += [move.call._replace(args=(*arguments[:index], to, *arguments[index + 1 :])) for to in smaller]
        for simpler in (Move(0, 0, move.call), *(move._replace(call=call) for call in calls)):
            if simpler != move:
                yield [*moves[:at], simpler, *moves[at + 1 :]]
