"""revm, through pyrevm: the fast engine."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pyrevm import EVM, AccountInfo, BlockEnv, CfgEnv, Env

from evm_parity.compiler.types import hex_address
from evm_parity.declare.world import GENESIS
from evm_parity.evm.engine import (
    CALLER,
    CHAIN_ID,
    DEPLOYER,
    DEPLOYMENT_GAS,
    GAS_LIMIT,
    NEARLY_ALL_GAS,
    DeploymentFailed,
    Engine,
    Log,
    Receipt,
)
from evm_parity.evm.opcodes import assemble
from evm_parity.evm.outcome import Outcome, Status
from evm_parity.solidity import keccak256

# pyrevm copies calldata a byte at a time, at 16 ns each, but code all at once. So a batch travels as this
# account's code.
_MAILBOX = 0xCA << 152 | 2
_MAILBOX_HASH = b"\x01" * 32

# Memory holds the framed calls, then the framed outcomes. Comments show the stack, top last.
_BATCHER = assemble(f"""
    0 CALLDATALOAD  {_MAILBOX} EXTCODESIZE                      ; target end
    DUP1 0 0 {_MAILBOX} EXTCODECOPY
    DUP1 0                                                      ; target end out in
next:
    DUP3 DUP2 LT ISZERO @done JUMPI
    DUP1 MLOAD 224 SHR  SWAP1 4 ADD                             ; target end out size in
    GAS  0 0 DUP5 DUP5 DUP10 {GAS_LIMIT} STATICCALL             ; target end out size in gas ok
    SWAP3 SWAP1 SWAP2 ADD SWAP2                                 ; target end out in gas ok
    ISZERO SWAP1  GAS SWAP1 SUB                                 ; target end out in failed used
    {NEARLY_ALL_GAS} GT ISZERO DUP2 AND @exhausted JUMPI
    24 SHL RETURNDATASIZE OR 224 SHL DUP3 MSTORE                ; target end out in
    SWAP1 4 ADD  RETURNDATASIZE 0 DUP3 RETURNDATACOPY
    RETURNDATASIZE ADD SWAP1  @next JUMP
exhausted:
    POP {Status.OUT_OF_GAS << 248} DUP3 MSTORE  SWAP1 4 ADD SWAP1
done:
    POP DUP2 SWAP1 SUB SWAP1 RETURN
""")

# pyrevm tells of a revert only in the text of its exception.
_FAILURE = re.compile(r"(Revert|Halt) \{.*?gas_used: (\d+)(?:, output: 0x([0-9a-f]*))?")
_ANALYSIS_PADDING = 33


class Revm(Engine):
    name = "revm"

    def __init__(self) -> None:
        config = CfgEnv(chain_id=CHAIN_ID, limit_contract_code_size=2**24)
        self._evm = EVM(env=Env(cfg=config), gas_limit=2**62, spec_id="CANCUN")
        self.set_block(*GENESIS)
        # The batcher lives at the caller's address, so that a contract sees the same sender in a batch as out of
        # one. revm refuses a sender with code, but judges by the hash, which it leaves alone on a loaded account.
        self._evm.basic(hex_address(CALLER))
        self._evm.insert_account_info(hex_address(CALLER), AccountInfo(code=_BATCHER, code_hash=keccak256(b"")))

    def create(self, code: bytes, sender: int = DEPLOYER) -> int:
        try:
            return int(self._evm.deploy(hex_address(sender), code, gas=DEPLOYMENT_GAS), 16)
        except RuntimeError as error:
            raise DeploymentFailed(_failure(error)[0]) from error
        finally:
            self._evm.reset_transient_storage()

    def transact(self, address: int, calldata: bytes, sender: int = CALLER) -> Receipt:
        intrinsic = 21_000 + 16 * len(calldata) - 12 * calldata.count(0)
        try:
            data = self._evm.message_call(
                hex_address(sender), hex_address(address), calldata, gas=GAS_LIMIT + intrinsic
            )
        except RuntimeError as error:
            outcome, gas = _failure(error)
            gas -= intrinsic
            return Receipt(Outcome(Status.OUT_OF_GAS) if gas >= NEARLY_ALL_GAS else outcome, gas)
        finally:
            self._evm.reset_transient_storage()
        result = self._evm.result
        assert result
        logs = tuple(Log(int(log.address, 16), tuple(log.data[0]), log.data[1]) for log in result.logs)
        return Receipt(Outcome(Status.RETURNED, data), result.gas_used + result.gas_refunded - intrinsic, logs)

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        if not is_static:
            return super().call_batch(address, calls)
        with self.rollback():
            self._evm.insert_account_info(hex_address(_MAILBOX), AccountInfo(code=calls, code_hash=_MAILBOX_HASH))
            return self._evm.message_call(hex_address(CALLER), hex_address(CALLER), address.to_bytes(32))

    @contextmanager
    def rollback(self) -> Iterator[None]:
        # This also frees pyrevm's journal, which otherwise grows with every call.
        checkpoint = self._evm.snapshot()
        try:
            yield
        finally:
            self._evm.revert(checkpoint)

    def set_block(self, number: int, timestamp: int) -> None:
        block = BlockEnv(number, timestamp=timestamp, gas_limit=2**62, prevrandao=bytes(32), excess_blob_gas=0)
        self._evm.set_block_env(block)

    def code(self, address: int) -> bytes:
        return (self._evm.get_code(hex_address(address)) or b"")[:-_ANALYSIS_PADDING]

    def storage(self, address: int, slot: int) -> int:
        return self._evm.storage(hex_address(address), slot)


def _failure(error: RuntimeError) -> tuple[Outcome, int]:
    match = _FAILURE.match(str(error))
    if not match:
        raise error
    status = Status.REVERTED if match[1] == "Revert" else Status.OUT_OF_GAS
    return Outcome(status, bytes.fromhex(match[3] or "")), int(match[2])
