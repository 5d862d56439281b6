"""py-evm, on a bare state with no chain: the slow, independent second engine."""

from typing import Any

from eth._utils.address import generate_contract_address
from eth.constants import BLANK_ROOT_HASH, CREATE_CONTRACT_ADDRESS
from eth.db.atomic import AtomicDB
from eth.exceptions import InvalidInstruction, OutOfGas, Revert
from eth.vm.execution_context import ExecutionContext
from eth.vm.forks.cancun import CancunVM
from eth.vm.forks.prague import PragueVM
from eth.vm.message import Message
from eth_typing import Address, BlockNumber, Hash32

from evm_parity.abi.outcome import Log, Outcome, Status
from evm_parity.declare.calls import GENESIS
from evm_parity.evm.engine import (
    BLOCK_GAS_LIMIT,
    BLOCKS_WITH_HASHES,
    CALLER,
    CHAIN_ID,
    DEPLOYMENT_GAS,
    GAS_LIMIT,
    NEARLY_ALL_GAS,
    Engine,
    Receipt,
    block_hash,
)


def machine_of(evm_version: str) -> Any:
    return PragueVM if evm_version == "prague" else CancunVM


def _address(number: int) -> Address:
    return Address(number.to_bytes(20))


def _no_limit(_: object) -> None:
    """Stands in for py-evm's checks of code size."""


class PyEvm(Engine):
    name = "py-evm"
    measures_cold = True

    def __init__(self, evm_version: str = "cancun") -> None:
        self._state = machine_of(evm_version).get_state_class()(AtomicDB(), None, BLANK_ROOT_HASH)
        checks = dict.fromkeys(["validate_contract_code", "validate_create_message"], staticmethod(_no_limit))
        self._precompiles = list(self._state.computation_class.get_precompiles())
        self._computation: Any = type("Unlimited", (self._state.computation_class,), checks)
        self.set_block(*GENESIS)

    def construct(self, code: bytes, sender: int, value: int) -> Receipt:
        address = generate_contract_address(_address(sender), self._state.get_nonce(_address(sender)))
        self._state.increment_nonce(_address(sender))
        message = Message(
            DEPLOYMENT_GAS, CREATE_CONTRACT_ADDRESS, _address(sender), value, b"", code, create_address=address
        )
        computation = self._apply(self._computation.apply_create_message, message)
        outcome = _outcome(computation) if computation.is_error else Outcome(Status.RETURNED, bytes(address))
        return Receipt(outcome, computation.get_gas_used(), _logs(computation))

    def transact(self, address: int, calldata: bytes, sender: int = CALLER, value: int = 0) -> Receipt:
        to = _address(address)
        message = Message(GAS_LIMIT, to, _address(sender), value, calldata, self._state.get_code(to))
        nonce = self._state.get_nonce(message.sender)
        self._state.set_nonce(
            message.sender, nonce + 1
        )  # as on a chain, where it shows in the hash of the sender's code
        computation = self._apply(self._computation.apply_message, message)
        self._state.set_nonce(message.sender, nonce)
        gas = computation.get_gas_used()
        if computation.is_error and gas >= NEARLY_ALL_GAS and _has_run_out(computation):
            return Receipt(Outcome(Status.OUT_OF_GAS), gas)
        return Receipt(_outcome(computation), gas, _logs(computation))

    def measure(self, address: int, calldata: bytes, sender: int = CALLER, value: int = 0) -> Receipt:
        """Not inside `rollback`."""
        self._state.lock_changes()
        return self.transact(address, calldata, sender, value)

    def _apply(self, run: Any, message: Message) -> Any:
        for warm in (message.sender, message.storage_address, _address(0), *self._precompiles):
            self._state.mark_address_warm(warm)
        context = self._state.get_transaction_context_class()(0, message.sender)
        try:
            return run(self._state, message, context)
        finally:
            self._state.clear_transient_storage()

    def checkpoint(self) -> Any:
        # The state's own snapshot also marks transient storage, which every call clears.
        return self._state._account_db.record()

    def revert(self, checkpoint: Any) -> None:
        self._state._account_db.discard(checkpoint)

    def set_block(self, number: int, timestamp: int) -> None:
        self.block = number, timestamp
        hashes = (Hash32(block_hash(past)) for past in range(number - 1, max(number - BLOCKS_WITH_HASHES, 0) - 1, -1))
        self._state.execution_context = ExecutionContext(
            _address(0), timestamp, BlockNumber(number), 0, Hash32(bytes(32)), BLOCK_GAS_LIMIT, hashes, CHAIN_ID, 0, 0
        )

    def code(self, address: int) -> bytes:
        return bytes(self._state.get_code(_address(address)))

    def storage(self, address: int, slot: int) -> int:
        return int(self._state.get_storage(_address(address), slot))

    def set_storage(self, address: int, slot: int, word: int) -> None:
        self._state.set_storage(_address(address), slot, word)

    def balance(self, address: int) -> int:
        return int(self._state.get_balance(_address(address)))

    def set_balance(self, address: int, wei: int) -> None:
        self._state.set_balance(_address(address), wei)


def _logs(computation: Any) -> tuple[Log, ...]:
    return tuple(
        Log(int.from_bytes(emitter), tuple(topic.to_bytes(32) for topic in topics), bytes(data))
        for emitter, topics, data in computation.get_log_entries()
    )


def _outcome(computation: Any) -> Outcome:
    if not computation.is_error:
        return Outcome(Status.RETURNED, bytes(computation.output))
    if isinstance(computation.error, Revert):
        return Outcome(Status.REVERTED, bytes(computation.output))
    return Outcome(Status.OUT_OF_GAS if isinstance(computation.error, OutOfGas) else Status.REVERTED)


def _has_run_out(computation: Any) -> bool:
    """Of a failure that used nearly all the gas: whether that is for want of gas, and not for an INVALID."""
    if not isinstance(computation.error, Revert):
        return isinstance(computation.error, OutOfGas)
    pending = list(computation.children)
    while pending:
        call = pending.pop()
        if call.is_error and isinstance(call.error, InvalidInstruction):
            return False
        pending += call.children
    return True
