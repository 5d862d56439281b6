"""Memory and calldata, as pieces that are each a term."""

from evm_parity.prove.path import Pick
from evm_parity.prove.terms import Term
from evm_parity.prove.words import Words

Piece = tuple[Term, int]
"""A value and its size in bytes. One of 32 is a word; any other is in range."""


class Memory:
    """It never changes, so an instruction that is done again starts from the same."""

    def __init__(self, pieces: dict[int, Piece] | None = None) -> None:
        self.pieces = pieces or {}
        """By offset. None overlaps another, and all else is zero."""

    @classmethod
    def of(cls, data: bytes) -> "Memory":
        return cls(
            {at: (int.from_bytes(part), len(part)) for at in range(0, len(data), 32) if (part := data[at : at + 32])}
        )

    def part(self, start: int, size: int, words: Words) -> dict[int, Piece]:
        """The pieces in a stretch, cut to fit, by their offset in it."""
        found = {}
        for at in self._touching(start, size):
            value, length = self.pieces[at]
            first, end = max(at, start), min(at + length, start + size)
            if end - first < length:
                shifted = words.path.quotient(value, 256 ** (at + length - end))
                value = words.path.remainder(shifted, 256 ** (end - first))
            found[first - start] = value, end - first
        return found

    def _touching(self, start: int, size: int) -> list[int]:
        if size == 32 and self.pieces.get(start, (0, 0))[1] == 32:
            return [start]
        return [at for at, (_, length) in self.pieces.items() if size and at < start + size and start < at + length]

    def load(self, start: int, size: int, words: Words) -> Term:
        """At most 32 bytes."""
        pieces = self.part(start, size, words)
        total = sum((value * 256 ** (size - at - length) for at, (value, length) in pieces.items()), 0)
        return total if len(pieces) < 2 else words.path.note(total, 0, 256**size - 1)

    def pasted(self, start: int, size: int, new: dict[int, Piece], words: Words) -> "Memory":
        pieces = dict(self.pieces)
        for at in self._touching(start, size):
            end = at + pieces.pop(at)[1]
            for first, length in ((at, start - at), (start + size, end - start - size)):
                if length > 0:
                    pieces[first] = self.part(first, length, words)[0]
        return Memory(pieces | {start + at: piece for at, piece in new.items()})

    def is_laid_out_as(self, other: "Memory") -> bool:
        return all(
            (second.pieces[at][1] == size if at in second.pieces else not second._touching(at, size))
            for first, second in ((self, other), (other, self))
            for at, (_, size) in first.pieces.items()
        )

    def merged(self, other: "Memory", pick: Pick) -> "Memory":
        if self is other:
            return self
        sizes = {at: size for at, (_, size) in (self.pieces | other.pieces).items()}
        pairs = {at: [one.pieces.get(at, (0, 0))[0] for one in (self, other)] for at in sizes}
        return Memory({at: (one if one is two else pick(one, two), sizes[at]) for at, (one, two) in pairs.items()})
