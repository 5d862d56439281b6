"""What an engine is asked to do in a sequence. It gets many at once, so that it may run them as one batch."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from evm_parity.compiler.artifacts import Artifact

READER = 0xCA << 152 | 3
"""The sender of reads that may be batched. It then has code, which a view could notice."""

Block = tuple[int, int]
"""The number and the time."""


Place = tuple[str, int, int, int]
"""An address in hex, a slot, a shift and a mask."""


class Send(NamedTuple):
    block: Block
    address: int
    calldata: bytes
    sender: int
    value: int


class Read(NamedTuple):
    """It gives the framed outcomes of its calls."""

    block: Block
    calls: bytes
    """Each as `read_call` makes it."""
    sender: int
    places: tuple[Place, ...] = ()
    """If all are getters of unsigned numbers: where those are. An engine may look there, in place of calling."""


@dataclass(frozen=True)
class Deploy:
    block: Block
    artifact: Artifact = field(compare=False)
    creation: bytes
    """Stands for the artifact where two are compared."""
    arguments: bytes
    sender: int
    value: int


class Fund(NamedTuple):
    """Not inside a snapshot."""

    address: int
    wei: int


class Snapshot(Enum):
    TAKE = 0
    RESTORE = 1
    """Goes back to the latest that was taken, and drops it."""


Operation = Send | Read | Deploy | Fund | Snapshot


def read_call(address: int, calldata: bytes) -> bytes:
    """With no calldata, it reads the address's ether."""
    return len(calldata).to_bytes(4) + address.to_bytes(20) + calldata


def calls_of(read: Read) -> Iterator[tuple[int, bytes]]:
    calls, end = read.calls, 0
    while end < len(calls):
        start = end + 24
        address, end = int.from_bytes(calls[end + 4 : start]), start + int.from_bytes(calls[end : end + 4])
        yield address, calls[start:end]
