"""A function whose cases also set storage, the block, the sender or the value."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
from evm_parity.evm.engine import CALLER, Receipt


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

    def frames(self, cases: Sequence[Case], calls: bytes) -> bytes:
        frames = []
        for case in cases:
            frames.append((outcome := self.receipt(case).outcome).frame())
            if outcome.status is Status.OUT_OF_GAS:
                break
        return b"".join(frames)

    def outcomes(self, cases: Sequence[Case]) -> list[Outcome]:
        return [self.receipt(case).outcome for case in cases]

    def receipt(self, case: Case) -> Receipt:
        target, environment = self.target, Environment.of(self.target, case)
        with self._standing_in(environment), self.engine.rollback():
            for at, layout in target.layouts:
                lay_out(layout, 0, case[at], self._put, self._put_entries)
            receipt = self.engine.transact(self.address, self.calldata(case), *environment[2:])
            if receipt.outcome.status is not Status.RETURNED or target.results == target.call_results:
                return receipt
            load = partial(self.engine.storage, self.address)
            written = [read_back(layout, 0, case[at], load) for at, layout in target.layouts]
        try:
            returned = decode(target.call_results, receipt.outcome.data) if target.call_results.types else ()
        except ValueError:  # bytes that no model can match
            return receipt
        return receipt._replace(outcome=Outcome(Status.RETURNED, encode(target.results, (*returned, *written))))

    @contextmanager
    def _standing_in(self, environment: Environment) -> Iterator[None]:
        number, timestamp, sender, value = environment
        if not self.target.environment:
            yield
            return
        self.engine.set_block(number, timestamp)
        if value:
            self.engine.set_balance(sender, value)
        try:
            yield
        finally:
            self.engine.set_block(*GENESIS)
            if value:
                self.engine.set_balance(sender, 0)

    def _put(self, field: Field) -> None:
        slot, shift, bits, number = field
        mask = (1 << bits) - 1
        others = self.engine.storage(self.address, slot) & ~(mask << shift) if bits < 256 else 0
        self.engine.set_storage(self.address, slot, others | (number & mask) << shift)

    def _put_entries(self, layout: Layout, slot: int, entries: Any) -> None:
        for key, value in entries:
            lay_out(layout.parts[0], layout.slot_of_key(slot, key), value, self._put, self._put_entries)
