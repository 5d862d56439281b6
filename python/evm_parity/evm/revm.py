"""revm, through pyrevm: the fast engine."""

import re
from functools import lru_cache, partial
from typing import Any

from pyrevm import EVM, AccountInfo, BlockEnv, CfgEnv, Env

from evm_parity.abi.outcome import ONE_WORD, Log, Outcome, Status
from evm_parity.abi.types import hex_address
from evm_parity.compiler.opcodes import NAMES, OPCODES, instructions
from evm_parity.declare.calls import GENESIS
from evm_parity.evm.batchers import MAILBOX, MAILBOX_BATCHER, READING, can_tell_a_batch
from evm_parity.evm.engine import (
    BLOCK_GAS_LIMIT,
    CALLER,
    CHAIN_ID,
    DEPLOYMENT_GAS,
    GAS_LIMIT,
    NEARLY_ALL_GAS,
    Engine,
    Receipt,
    intrinsic_gas,
)
from evm_parity.evm.script import READER, Read
from evm_parity.solidity import keccak256
from evm_parity.tuples import made

# pyrevm tells of a revert only in the text of its exception.
_FAILURE = re.compile(r"(?:Revert|Halt) \{(.*?)gas_used: (\d+)(?:, output: 0x([0-9a-f]*))?")
_ANALYSIS_PADDING = 33
_MAILBOX_HASH = b"\x01" * 32
_READER = hex_address(READER)
_spelled = lru_cache(maxsize=256)(hex_address)
_NO_CODE = keccak256(b"")
_number = lru_cache(maxsize=256)(partial(int, base=16))
_NOTHING = Outcome(Status.RETURNED)


class Revm(Engine):
    name = "revm"

    def __init__(self) -> None:
        config = CfgEnv(chain_id=CHAIN_ID, limit_contract_code_size=2**24)
        self._evm = EVM(env=Env(cfg=config), gas_limit=BLOCK_GAS_LIMIT, spec_id="CANCUN")
        self._header: Any = BlockEnv(gas_limit=BLOCK_GAS_LIMIT, prevrandao=bytes(32), excess_blob_gas=0)
        """pyrevm's stubs hide its setters."""
        self.set_block(*GENESIS)
        self._evm.basic(hex_address(CALLER))  # loads the account, so that the hash of its code stays as it is given
        self._evm.basic(_READER)
        self._evm.insert_account_info(_READER, AccountInfo(code=READING, code_hash=_NO_CODE))
        self._can_batch = True
        self._only = 0
        """The address of the one contract, if there is and can be no other: pyrevm is slow to spell a log's."""
        self._rewritten: set[int] = set()

    def construct(self, code: bytes, sender: int, value: int) -> Receipt:
        self._only = 0
        try:
            address = self._evm.deploy(hex_address(sender), code, value or None, DEPLOYMENT_GAS)
        except RuntimeError as error:
            return Receipt(*_failure(error))
        finally:
            self._evm.reset_transient_storage()
        receipt = self._receipt(bytes.fromhex(address[2:]), 0)
        contracts = self._contracts()
        self._can_batch = self._can_batch and not any(map(can_tell_a_batch, contracts.values()))
        self._only = int(next(iter(contracts)), 16) if self._can_batch and len(contracts) == 1 else 0
        return receipt

    def transact(self, address: int, calldata: bytes, sender: int = CALLER, value: int = 0) -> Receipt:
        receipt = self._send(address, calldata, sender, value)
        if receipt.gas >= NEARLY_ALL_GAS and receipt.outcome.status is Status.REVERTED:
            has_run_out = receipt.gas < GAS_LIMIT and not self._meets_invalid(address, calldata, sender, value)
            return Receipt(Outcome(Status.OUT_OF_GAS), receipt.gas) if has_run_out else receipt
        return receipt

    def _send(self, address: int, calldata: bytes, sender: int, value: int) -> Receipt:
        intrinsic = intrinsic_gas(calldata)
        # On a chain the sender has a nonce, which shows in the hash of its code. Only such code pays for that here.
        is_lent_a_nonce = not self._can_batch and not self._evm.basic(_spelled(sender)).nonce
        if is_lent_a_nonce:
            self._set_nonce(sender, 1)
        try:
            data = self._evm.message_call(
                _spelled(sender), _spelled(address), calldata, value or None, GAS_LIMIT + intrinsic
            )
        except RuntimeError as error:
            outcome, gas = _failure(error)
            return made(Receipt, (outcome, gas - intrinsic, ()))
        finally:
            self._evm.reset_transient_storage()
            if is_lent_a_nonce:
                self._set_nonce(sender, 0)
        return self._receipt(data, intrinsic)

    def _set_nonce(self, sender: int, nonce: int) -> None:
        kept: dict[str, Any] = {"balance": self.balance(sender)}
        self._evm.insert_account_info(_spelled(sender), AccountInfo(nonce=nonce, **kept))

    def _receipt(self, data: bytes, intrinsic: int) -> Receipt:
        result = self._evm.result
        assert result
        logs: tuple[Log, ...] = ()
        for log in result.logs:
            topics, fields = log.data
            logs += (made(Log, (self._only or _number(log.address), tuple(topics), fields)),)
        outcome = made(Outcome, (Status.RETURNED, data)) if data else _NOTHING
        return made(Receipt, (outcome, result.gas_used + result.gas_refunded - intrinsic, logs))

    def read(self, read: Read) -> bytes:
        _, calls, sender, places = read
        if sender != READER:
            return super().read(read)
        if places:
            load, frames = self._evm.storage, b""
            for at, slot, shift, mask in places:
                frames += ONE_WORD + (load(at, slot) >> shift & mask).to_bytes(32)
            return frames
        checkpoint = self._evm.snapshot()
        frames = self._evm.message_call(_READER, _READER, calls)
        self._evm.revert(checkpoint)
        return frames

    def _meets_invalid(self, address: int, calldata: bytes, sender: int, value: int) -> bool:
        """pyrevm does not say why an inner call halted. If it was for an INVALID, a STOP in its place saves the gas."""
        contracts = self._contracts()
        try:
            for account, code in contracts.items():
                self._set_code(account, _with_invalid_as_stop(code))
            with self.rollback():
                return self._send(address, calldata, sender, value).gas < NEARLY_ALL_GAS
        finally:
            for account, code in contracts.items():
                self._set_code(account, code)

    def _contracts(self) -> dict[str, bytes]:
        accounts = self._evm.journal_state.items()
        return {at: self.code(int(at, 16)) for at, account in accounts if account.code_hash != _NO_CODE}

    def _set_code(self, account: str, code: bytes) -> None:
        before = self._evm.basic(account)
        self._rewritten.add(int(account, 16))
        kept: dict[str, Any] = {"balance": before.balance, "nonce": before.nonce, "code_hash": before.code_hash}
        self._evm.insert_account_info(account, AccountInfo(code=code, **kept))

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        if not is_static or not self._can_batch:
            return self.one_by_one(address, calls)
        return self.with_exhaustion_judged(address, calls, self._batch(address, calls))

    def _batch(self, address: int, calls: bytes) -> bytes:
        # The batcher runs at the caller's address, so that a contract sees the same sender in a batch as out of one.
        # revm refuses a sender with code, but judges by the hash.
        caller, mailbox, insert = hex_address(CALLER), hex_address(MAILBOX), self._evm.insert_account_info
        try:
            with self.rollback():
                insert(caller, AccountInfo(code=MAILBOX_BATCHER, code_hash=_NO_CODE))
                insert(mailbox, AccountInfo(code=calls, code_hash=_MAILBOX_HASH))
                return self._evm.message_call(caller, caller, address.to_bytes(32))
        finally:
            insert(caller, AccountInfo())
            insert(mailbox, AccountInfo())

    def checkpoint(self) -> Any:
        return self._evm.snapshot()

    def revert(self, checkpoint: Any) -> None:
        # This also frees pyrevm's journal, which otherwise grows with every call.
        self._evm.revert(checkpoint)

    def set_block(self, number: int, timestamp: int) -> None:
        self.block = number, timestamp
        self._header.number, self._header.timestamp = self.block
        self._evm.set_block_env(self._header)

    def code(self, address: int) -> bytes:
        code = self._evm.get_code(hex_address(address)) or b""
        # revm pads the code that it has deployed, but not code that was put in its place.
        is_bare = address in self._rewritten and keccak256(code) == self._evm.basic(hex_address(address)).code_hash
        return code if is_bare else code[:-_ANALYSIS_PADDING]

    def storage(self, address: int, slot: int) -> int:
        return self._evm.storage(hex_address(address), slot)

    def set_storage(self, address: int, slot: int, word: int) -> None:
        self._evm.insert_account_storage(hex_address(address), slot, word)

    def balance(self, address: int) -> int:
        return self._evm.get_balance(hex_address(address))

    def set_balance(self, address: int, wei: int) -> None:
        self._evm.basic(hex_address(address))
        self._evm.set_balance(hex_address(address), wei)


def _failure(error: RuntimeError) -> tuple[Outcome, int]:
    match = _FAILURE.match(str(error))
    if not match:
        raise error
    reason, gas, output = match.groups("")
    status = Status.OUT_OF_GAS if "OutOfGas" in reason else Status.REVERTED
    return made(Outcome, (status, bytes.fromhex(output))), int(gas)


@lru_cache(maxsize=64)
def _with_invalid_as_stop(code: bytes) -> bytes:
    patched = bytearray(code)
    for position, opcode, _ in instructions(code):
        patched[position] = OPCODES["STOP"] if NAMES.get(opcode, "INVALID") in ("INVALID", "CLZ") else opcode
    return bytes(patched)
