"""The side that is a second build of the contracts, on an engine of its own."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from random import Random
from typing import Any

from evm_parity.declare.calls import GENESIS
from evm_parity.evm.engine import Engine
from evm_parity.evm.script import Block, Read, Send
from evm_parity.search.numbers import any_of
from evm_parity.stateful.side import Reply, Request, Side, View

Variable = tuple[int, int, int, int]
"""An address, a slot, a shift and a mask."""


class ContractSide(Side):
    engine: Engine

    def __init__(self, name: str) -> None:
        self.name, self.at = name, GENESIS
        self.variables: Sequence[Variable] = ()
        """Those that say what kind of state it is in, private ones too."""

    @property
    def block(self) -> Block:
        return self.at

    def wait(self, blocks: int, seconds: int) -> None:
        self.at = self.at[0] + blocks, self.at[1] + seconds

    def send(self, request: Request) -> Reply:
        to, entry, args, sender, value = request
        ((outcome, _, logs),) = self.engine.play([Send(self.at, to.address, entry.calldata(args), sender, value)])
        return Reply(outcome, logs, tuple(dict.fromkeys([to.address, *(log.address for log in logs)])))

    def read(self, views: Sequence[View], sender: int) -> bytes:
        frames: bytes = self.engine.play([Read(self.at, b"".join([view.call for view in views]), sender)])[0]
        return frames

    def ether_of(self, address: int) -> int:
        return self.engine.balance(address)

    def trial(self) -> AbstractContextManager[None]:
        return self.engine.rollback()

    def sizes(self) -> Iterator[tuple[Any, int]]:
        return ((variable, self._value(variable)) for variable in self.variables)

    def stored_number(self, rng: Random) -> int | None:
        return self._value(any_of(self.variables, rng)) if self.variables and rng.getrandbits(1) else None

    def _value(self, variable: Variable) -> int:
        address, slot, shift, mask = variable
        return self.engine.storage(address, slot) >> shift & mask
