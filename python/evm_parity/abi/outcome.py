"""What a call came to, and the framing in which batches of calls and outcomes travel.

A frame is one byte of status, three of length, and the data. Two batches agree if their bytes are equal.
"""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple

from evm_parity.tuples import made


class Status(IntEnum):
    RETURNED = 0
    REVERTED = 1
    """Or halted, with no data, for any cause but gas: before 0.8, solc divides by zero with INVALID."""
    OUT_OF_GAS = 2
    FAULT = 3
    """A model's alone: it neither returned a valid value nor reverted. The data says why."""
    RAISED = 4
    """A model's alone: it raised an exception of its own that stands for any revert. The data says which."""
    BUG = 5
    """A model's alone: it has a programming error, or it hung or crashed. The data says where."""


_STATUSES = list(Status)
ONE_WORD = (32).to_bytes(4)
"""The head of the frame of a call that returns one word."""


class Outcome(NamedTuple):
    status: Status
    data: bytes = b""

    @classmethod
    def fault(cls, kind: str, detail: str, status: Status = Status.FAULT) -> "Outcome":
        return cls(status, f"{kind}: {detail[:500]}".encode(errors="replace"))

    def frame(self) -> bytes:
        return (self.status << 24 | len(self.data)).to_bytes(4) + self.data


class Log(NamedTuple):
    address: int
    topics: tuple[bytes, ...]
    data: bytes


def frame_calls(calls: Iterable[bytes]) -> bytes:
    return b"".join([len(call).to_bytes(4) + call for call in calls])


def unframed(frame: bytes) -> Outcome:
    return made(Outcome, (_STATUSES[frame[0]], frame[4:]))


def unframe(frames: bytes) -> Iterator[Outcome]:
    end = 0
    while end < len(frames):
        start = end + 4
        status, end = frames[end], start + int.from_bytes(frames[end + 1 : start])
        yield Outcome(_STATUSES[status], frames[start:end])
