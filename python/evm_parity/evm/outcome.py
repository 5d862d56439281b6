"""What a call came to, and the framing in which batches of calls and outcomes travel.

A frame is one byte of status, three of length, and the data. Two batches agree if their bytes are equal.
"""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import NamedTuple


class Status(IntEnum):
    RETURNED = 0
    REVERTED = 1
    OUT_OF_GAS = 2
    """Or any other halt that uses all the gas, such as an invalid opcode."""
    FAULT = 3
    """A model's alone: it neither returned a valid value nor reverted. The data says why."""


class Outcome(NamedTuple):
    status: Status
    data: bytes = b""

    @classmethod
    def fault(cls, kind: str, detail: str) -> "Outcome":
        return cls(Status.FAULT, f"{kind}: {detail[:500]}".encode(errors="replace"))

    def frame(self) -> bytes:
        return (self.status << 24 | len(self.data)).to_bytes(4) + self.data


def frame_calls(calls: Iterable[bytes]) -> bytes:
    return b"".join([len(call).to_bytes(4) + call for call in calls])


def unframe(frames: bytes) -> Iterator[Outcome]:
    statuses = list(Status)
    end = 0
    while end < len(frames):
        start = end + 4
        status, end = frames[end], start + int.from_bytes(frames[end + 1 : start])
        yield Outcome(statuses[status], frames[start:end])
