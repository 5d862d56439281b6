"""A function whose cases also set storage, the block, the sender or the value."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from evm_parity.abi.codec import decode, encode
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.storage import Field, Layout, lay_out, read_back
from evm_parity.abi.types import Case
from evm_parity.compiler.targets import Target
from evm_parity.declare.calls import GENESIS
from evm_parity.evm.deployed import Local
from evm_parity.evm.engine import CALLER, Load, Receipt, Scene, framed_until_exhausted
from evm_parity.evm.script import Send


class Environment(NamedTuple):
    block_number: int = GENESIS[0]
    block_timestamp: int = GENESIS[1]
    msg_sender: int = CALLER
    msg_value: int = 0

    @classmethod
    def of(cls, target: Target, case: Case) -> "Environment":
        return cls(**{name: case[at] for name, at in target.environment.items()})


@dataclass(frozen=True)
class Staged(Local):
    """Its cases must be settled: each mapping with the keys that the call touches, and a sender that has no code."""

    def start(self, cases: Sequence[Case], calls: bytes) -> Callable[[], bytes]:
        with closing(self._receipts(cases)) as receipts:
            frames = framed_until_exhausted(receipts)
        return lambda: frames

    def outcomes(self, cases: Sequence[Case]) -> list[Outcome]:
        return [receipt.outcome for receipt in self._receipts(cases)]

    def receipt(self, case: Case) -> Receipt:
        (receipt,) = self._receipts([case])
        return receipt

    def _receipts(self, cases: Sequence[Case]) -> Generator[Receipt, None, None]:
        is_read_back = self.target.results != self.target.call_results
        with closing(self.engine.apart(map(self._scene, cases), is_read_back)) as played:
            for case, (receipt, load) in zip(cases, played, strict=True):
                has_written = is_read_back and receipt.outcome.status is Status.RETURNED
                yield self._with_written(case, receipt, load) if has_written else receipt

    def _scene(self, case: Case) -> Scene:
        number, timestamp, sender, value = Environment.of(self.target, case)
        words = _Words(partial(self.engine.storage, self.address))
        for at, layout in self.target.layouts:
            lay_out(layout, 0, case[at], words.put, words.put_entries)
        return Scene(Send((number, timestamp), self.address, self.calldata(case), sender, value), words.slots)

    def _with_written(self, case: Case, receipt: Receipt, load: Load) -> Receipt:
        target = self.target
        written = [read_back(layout, 0, case[at], load) for at, layout in target.layouts]
        try:
            returned = decode(target.call_results, receipt.outcome.data) if target.call_results.types else ()
        except ValueError:  # bytes that no model can match
            return receipt
        return receipt._replace(outcome=Outcome(Status.RETURNED, encode(target.results, (*returned, *written))))


class _Words:
    """The slots that a case sets. What shares a slot with its fields stays as it was deployed."""

    def __init__(self, load: Load) -> None:
        self.slots: dict[int, int] = {}
        self._load = load

    def put(self, field: Field) -> None:
        slot, shift, bits, number = field
        mask = (1 << bits) - 1
        before = 0 if bits == 256 else self.slots[slot] if slot in self.slots else self._load(slot)
        self.slots[slot] = before & ~(mask << shift) | (number & mask) << shift

    def put_entries(self, layout: Layout, slot: int, entries: Any) -> None:
        for key, value in entries:
            lay_out(layout.parts[0], layout.slot_of_key(slot, key), value, self.put, self.put_entries)
