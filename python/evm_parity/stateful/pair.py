"""Two sides that take the same calls. One answers at once; the other, on an engine, catches up in batches."""

from collections.abc import Callable, Container, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from evm_parity import tuning
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.declare.calls import Call
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import failed_deployment
from evm_parity.evm.engine import Engine, Receipt
from evm_parity.evm.script import READER, Deploy, Operation, Place, Read, Send, Snapshot
from evm_parity.stateful.divergence import Divergence, Judge, harmless_difference
from evm_parity.stateful.interface import FALLBACK
from evm_parity.stateful.moves import Move
from evm_parity.stateful.side import Deployment, Reply, Request, Side, View, request_of
from evm_parity.tuples import made

Pending = tuple[Operation, int, Any, Any]
"""What the engine is still to do; in which step; what that asks; and the answer that it must match, if any."""


class Batch(NamedTuple):
    views: tuple[View, ...]
    calls: bytes
    places: tuple[Place, ...] = ()

    @classmethod
    def of(cls, views: Sequence[View]) -> "Batch":
        return cls(tuple(views), b"".join([view.call for view in views]))

    @classmethod
    def quick(cls, views: Sequence[View]) -> "Batch":
        """For after a step. At the end of a sequence the getters themselves are called."""
        places = tuple([view.place for view in views if view.place])
        return cls(*cls.of(views)[:2], places if len(places) == len(views) else ())


class Pair:
    """Nothing is known to agree until `settle` has returned."""

    def __init__(self, leader: Side, reference: str = "contract", engine: Engine | None = None) -> None:
        self.leader, self.engine, self._judge = leader, engine, Judge(reference, leader.name)
        self.contracts: dict[str, Deployment] = {}
        self.addresses: dict[int, Deployment] = {}
        self.pending: list[Pending] = []
        self.reader, self.steps = READER, 0
        self.tolerated: Container[Hashable] = ()
        """Differences that are known and leave the state alike, by `harmless_difference`."""
        self.gas: dict[int, int] = {}
        """What the engine spent on each step that it has played."""
        self.work = 0
        """What all that has been settled cost both sides, in about microseconds. It is counted, so a seed repeats."""

    def add(self, deployment: Deployment) -> None:
        self.contracts[deployment.name] = self.addresses[deployment.address] = deployment

    def order(self, operation: Operation, asked: Any = None) -> None:
        """For the engine alone."""
        self.pending.append((operation, self.steps, asked, None))

    def take_script(self) -> tuple[Operation, ...]:
        """What is pending, which is then not compared."""
        pending, self.pending = self.pending, []
        return tuple([entry[0] for entry in pending])

    @contextmanager
    def trial(self) -> Iterator[None]:
        self.order(Snapshot.TAKE)
        try:
            with self.leader.trial():
                yield
        finally:
            self.order(Snapshot.RESTORE)

    def move_of(self, call: Call) -> Move:
        _, entry, args, _, _ = request_of(call, self.contracts, self.leader.ether_of)
        return Move(0, 0, call.contract, entry.label, args, call.sender, call.value)

    def request(self, move: Move) -> Request:
        _, _, contract, function, args, sender, value, _ = move
        to = self.contracts[contract]
        if sender in self.addresses:
            raise BadInput(f"{self.addresses[sender].name} is a contract, so it cannot send {contract}.{function}")
        if function == FALLBACK and args:
            args = (to.interface.for_fallback(args[0]),)
        return made(Request, (to, to.interface.functions[function], args, sender, value))

    def send(self, request: Request) -> Reply:
        to, entry, args, sender, value = request
        order = made(Send, (self.leader.block, to.address, entry.calldata(args), sender, value))
        reply = self.leader.send(request)
        self.pending.append((order, self.steps, request, reply))
        if reply.fault:  # its state now means nothing
            self.settle()
            raise Divergence(reply.fault, {})
        return reply

    def read(self, batch: Batch) -> bytes:
        views, calls, places = batch
        frames = self.leader.read(views, self.reader)
        self.pending.append((made(Read, (self.leader.block, calls, self.reader, places)), self.steps, views, frames))
        return frames

    def watch(self, batch: Batch, take: Callable[[bytes], None]) -> None:
        """Reads on the engine alone."""
        self.order(Read(self.leader.block, batch.calls, self.reader), take)

    def settle(self) -> None:
        """Raises the first Divergence. With no engine yet, it does nothing."""
        if not self.engine:
            return
        pending = self.pending
        for (operation, steps, asked, answer), actual in zip(
            pending, self.engine.play(self.take_script()), strict=True
        ):
            divergence = None
            if answer is None:
                if isinstance(operation, Deploy) and actual.outcome.status is not Status.RETURNED:
                    raise failed_deployment(operation.artifact, actual.outcome, asked)
                if type(operation) is Read:
                    asked(actual)
            elif type(operation) is Read:
                self.work += len(actual) // tuning.BYTES_READ_PER_WORK + tuning.WORK_OF_VIEW * len(asked) * (
                    not operation.places
                )
                divergence = self._judge.of_views(asked, actual, answer) if actual != answer else None
            elif type(operation) is Deploy:  # one that the twin refuses
                outcome = actual.outcome if actual.outcome.status else Outcome(Status.RETURNED)
                divergence = self._judge.of_step(asked, Receipt(outcome, 0), answer, self.contracts)
            else:
                outcome, gas, logs = actual
                self.gas.setdefault(steps, gas)
                self.work += tuning.WORK_OF_STEP + gas // tuning.GAS_PER_WORK
                if outcome != answer.outcome or logs != answer.logs or answer.fault:
                    is_known = self.tolerated and harmless_difference(asked, outcome, answer.outcome) in self.tolerated
                    divergence = None if is_known else self._judge.of_step(asked, actual, answer, self.contracts)
            if divergence:
                divergence.steps = steps
                raise divergence
