"""The interface that every EVM is used through."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from evm_parity.abi.outcome import Log, Outcome, Status, frame_calls, unframe
from evm_parity.compiler.artifacts import Artifact
from evm_parity.evm.script import Deploy, Fund, Operation, Read, Send, Snapshot, calls_of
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


def block_hash(number: int) -> bytes:
    """The one that revm makes up, which cannot be set."""
    return keccak256(str(number).encode())


class Receipt(NamedTuple):
    outcome: Outcome
    gas: int
    """For the execution alone: without the 21,000 and the calldata, and before refunds."""
    logs: tuple[Log, ...] = ()


class DeploymentFailed(Exception):
    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.outcome = outcome


class Caller(ABC):
    """Runs calls and keeps none of their effects. A node can do this much."""

    name: str

    @abstractmethod
    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        """The framed outcomes of framed calls. It may stop early, after a call that ran out of gas."""

    def call_each(self, address: int, calls: Sequence[bytes], is_static: bool = True) -> list[Outcome]:
        outcomes: list[Outcome] = []
        while len(outcomes) < len(calls):
            outcomes += unframe(self.call_batch(address, frame_calls(calls[len(outcomes) :]), is_static))
        return outcomes


class Engine(Caller):
    """An EVM in this process. It has no limit on code size, which a generated wrapper might exceed."""

    measures_cold = False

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

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        frames = []
        for call in unframe(calls):
            outcome = self.call(address, call.data).outcome
            frames.append(outcome.frame())
            if outcome.status is Status.OUT_OF_GAS:
                break
        return b"".join(frames)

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
        outcomes = (
            self.call(address, calldata, read.sender).outcome
            if calldata
            else Outcome(Status.RETURNED, self.balance(address).to_bytes(32))
            for address, calldata in calls_of(read)
        )
        return b"".join(outcome.frame() for outcome in outcomes)

    @cached_property
    def _snapshots(self) -> list[Any]:
        return []
