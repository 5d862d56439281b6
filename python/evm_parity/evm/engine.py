"""The interface that every EVM is used through."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import cached_property, partial
from typing import Any, NamedTuple

from evm_parity.abi.outcome import Log, Outcome, Status, frame_calls, unframe
from evm_parity.compiler.artifacts import Artifact
from evm_parity.evm.script import Block, Deploy, Fund, Operation, Read, Send, Snapshot, calls_of
from evm_parity.solidity import keccak256

GAS_LIMIT = 2**24
"""For one call: mainnet's cap on a transaction."""
NEARLY_ALL_GAS = GAS_LIMIT - GAS_LIMIT // 16
"""A caller keeps a 64th of its gas, so a callee that halts shows as a revert that used at least this much."""
DEPLOYMENT_GAS = 10**9
CHAIN_ID = 1
DEPLOYER = 0xD0 << 152 | 1
CALLER = 0xCA << 152 | 1
BLOCK_GAS_LIMIT = 2**62
BLOCKS_WITH_HASHES = 256
LAST_PRECOMPILE = 0x100


def intrinsic_gas(calldata: bytes) -> int:
    return 21_000 + 16 * len(calldata) - 12 * calldata.count(0)


def block_hash(number: int) -> bytes:
    """The one that revm makes up, which cannot be set."""
    return keccak256(str(number).encode())


class Receipt(NamedTuple):
    outcome: Outcome
    gas: int
    """For the execution alone: without the 21,000 and the calldata, and, except on anvil, before refunds."""
    logs: tuple[Log, ...] = ()


class Scene(NamedTuple):
    """A transaction whose sender holds just what it sends, with these words in the storage of the contract called."""

    send: Send
    slots: Mapping[int, int] = {}


Load = Callable[[int], int]
Played = Generator[tuple[Receipt, Load], None, None]
_EXHAUSTED = Outcome(Status.OUT_OF_GAS).frame()


class DeploymentFailed(Exception):
    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome


class Caller(ABC):
    """Runs calls and keeps none of their effects. A node can do this much."""

    name: str
    caller = CALLER
    """The sender of a batch's calls."""

    @abstractmethod
    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        """The framed outcomes of framed calls. It may stop early, after a call that ran out of gas."""

    def start_batch(self, address: int, calls: bytes, is_static: bool = True) -> Callable[[], bytes]:
        """What it returns waits for the outcomes. An engine in another process works on them meanwhile.

        One in this process starts only then, so that a model gets its inputs while they are still in the cache.
        """
        return partial(self.call_batch, address, calls, is_static)

    def call_each(self, address: int, calls: Sequence[bytes], is_static: bool = True) -> list[Outcome]:
        outcomes: list[Outcome] = []
        while len(outcomes) < len(calls):
            outcomes += unframe(self.call_batch(address, frame_calls(calls[len(outcomes) :]), is_static))
        return outcomes


class Engine(Caller):
    """An EVM that this process has to itself. It has no limit on code size, which a generated wrapper might exceed."""

    measures_cold = False
    block: Block

    @abstractmethod
    def construct(self, code: bytes, sender: int, value: int) -> Receipt:
        """If it returns, its data is the new contract's address."""

    @abstractmethod
    def transact(self, address: int, calldata: bytes, sender: int = CALLER, value: int = 0) -> Receipt: ...

    @abstractmethod
    def checkpoint(self) -> Any: ...

    @abstractmethod
    def revert(self, checkpoint: Any) -> None:
        """Undoes whatever was done since. The latest goes first."""

    @abstractmethod
    def set_block(self, number: int, timestamp: int) -> None: ...

    @abstractmethod
    def code(self, address: int) -> bytes: ...

    @abstractmethod
    def storage(self, address: int, slot: int) -> int: ...

    @abstractmethod
    def set_storage(self, address: int, slot: int, word: int) -> None: ...

    @abstractmethod
    def balance(self, address: int) -> int: ...

    @abstractmethod
    def set_balance(self, address: int, wei: int) -> None:
        """`rollback` may not undo it."""

    def measure(self, address: int, calldata: bytes, sender: int = CALLER, value: int = 0) -> Receipt:
        """Transacts with every slot cold, as a transaction of its own finds them, if `measures_cold` says so."""
        return self.transact(address, calldata, sender, value)

    @contextmanager
    def rollback(self) -> Iterator[None]:
        """Undoes, on leaving, whatever was done inside."""
        checkpoint = self.checkpoint()
        try:
            yield
        finally:
            self.revert(checkpoint)

    def call(self, address: int, calldata: bytes, sender: int = CALLER) -> Receipt:
        with self.rollback():
            return self.transact(address, calldata, sender)

    def apart(self, scenes: Iterable[Scene], is_read_back: bool = False) -> Played:
        """Runs each on the present state. Until the next, `is_read_back` lets the storage that it left be read."""
        present = self.block
        for (block, address, calldata, sender, value), slots in scenes:
            if block != present:
                self.set_block(*block)
            if value:
                self.set_balance(sender, value)
            checkpoint = self.checkpoint()
            try:
                for slot, word in slots.items():
                    self.set_storage(address, slot, word)
                yield self.transact(address, calldata, sender, value), partial(self.storage, address)
            finally:
                self.revert(checkpoint)
                if value:
                    self.set_balance(sender, 0)
                if block != present:
                    self.set_block(*present)

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        return self.one_by_one(address, calls)

    def one_by_one(self, address: int, calls: bytes) -> bytes:
        scenes = (Scene(Send(self.block, address, call.data, self.caller, 0)) for call in unframe(calls))
        with closing(self.apart(scenes)) as receipts:
            return framed_until_exhausted(receipt for receipt, _ in receipts)

    def with_exhaustion_judged(self, address: int, calls: bytes, frames: bytes) -> bytes:
        """A batcher cannot tell why a call used all its gas. Where one does, many may, so the rest go one by one."""
        if not frames.endswith(_EXHAUSTED) or (outcomes := list(unframe(frames)))[-1].status is not Status.OUT_OF_GAS:
            return frames
        rest = b"".join(call.frame() for call in list(unframe(calls))[len(outcomes) - 1 :])
        return frames.removesuffix(_EXHAUSTED) + self.one_by_one(address, rest)

    def create(self, code: bytes, sender: int = DEPLOYER) -> int:
        """The new contract's address. Raises DeploymentFailed."""
        outcome = self.construct(code, sender, 0).outcome
        if outcome.status is not Status.RETURNED:
            raise DeploymentFailed(outcome)
        return int.from_bytes(outcome.data)

    def deploy(self, artifact: Artifact, arguments: bytes = b"", sender: int = DEPLOYER) -> int:
        return self.create(self._linked(artifact) + arguments, sender)

    def _linked(self, artifact: Artifact) -> bytes:
        return artifact.linked({name: self.deploy(library) for name, library in artifact.libraries.items()})

    def play(self, script: Sequence[Operation]) -> list[Any]:
        """A receipt for each transaction and deployment, the frames for each read, and None for the rest."""
        results, block = [], None
        for operation in script:
            result: Receipt | bytes | None = None
            if type(operation) is Send:
                at, address, calldata, sender, value = operation
                if at != block:
                    self.set_block(*(block := at))
                result = self.transact(address, calldata, sender, value)
            elif type(operation) is Read:
                if operation.block != block:
                    self.set_block(*(block := operation.block))
                result = self.read(operation)
            elif isinstance(operation, Deploy):
                self.set_block(*(block := operation.block))
                code = self._linked(operation.artifact) + operation.arguments
                result = self.construct(code, operation.sender, operation.value)
            elif isinstance(operation, Fund):
                self.set_balance(*operation)
            elif operation is Snapshot.TAKE:
                self._snapshots.append(self.checkpoint())
            else:
                self.unwind(len(self._snapshots) - 1)
            results.append(result)
        return results

    def unwind(self, depth: int) -> None:
        """Restores snapshots until this many are left."""
        while len(self._snapshots) > depth:
            self.revert(self._snapshots.pop())

    def read(self, read: Read) -> bytes:
        return self.framed_reads(read, partial(self.call, sender=read.sender))

    def framed_reads(self, read: Read, call: Callable[[int, bytes], Receipt]) -> bytes:
        outcomes = (
            call(address, calldata).outcome
            if calldata
            else Outcome(Status.RETURNED, self.balance(address).to_bytes(32))
            for address, calldata in calls_of(read)
        )
        return b"".join(outcome.frame() for outcome in outcomes)

    @cached_property
    def _snapshots(self) -> list[Any]:
        return []


def framed_until_exhausted(receipts: Iterable[Receipt]) -> bytes:
    frames = []
    for receipt in receipts:
        frames.append(receipt.outcome.frame())
        if receipt.outcome.status is Status.OUT_OF_GAS:
            break
    return b"".join(frames)
