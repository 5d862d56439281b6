"""Small contracts that make many calls in one entry to an engine. Comments show the stack, top last."""

from functools import lru_cache
from itertools import pairwise

from evm_parity.abi.outcome import Status
from evm_parity.compiler.artifacts import without_metadata
from evm_parity.compiler.opcodes import NAMES, assemble, instructions
from evm_parity.evm.engine import GAS_LIMIT, NEARLY_ALL_GAS

# pyrevm copies calldata a byte at a time, at 16 ns each, but code all at once. So a batch travels as this
# account's code.
MAILBOX = 0xCA << 152 | 2
_CALLS = ("CALL", "CALLCODE", "DELEGATECALL", "STATICCALL")


def _batcher(loading: str) -> bytes:
    """`loading` copies the framed calls to memory. The framed outcomes come after them."""
    return assemble(f"""
    {loading}                                                   ; target end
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
end:
""")


# A contract that calls its sender finds nobody.
_AT_SENDER = "CALLER ADDRESS EQ @start JUMPI  STOP  start:  0 CALLDATALOAD"
MAILBOX_BATCHER = _batcher(f"{_AT_SENDER}  {MAILBOX} EXTCODESIZE  DUP1 0 0 {MAILBOX} EXTCODECOPY")
CALLDATA_BATCHER = _batcher(f"{_AT_SENDER}  32 CALLDATASIZE SUB  DUP1 32 0 CALLDATACOPY")
# A constructor, with the target and the calls after it. While it runs, the sender has no code.
CREATED_BATCHER = _batcher("32 @end 1 ADD 0 CODECOPY  0 MLOAD  @end 33 ADD  DUP1 CODESIZE SUB  DUP1 SWAP2 0 CODECOPY")

# Its calldata is a `Read`'s calls. Memory holds the framed outcomes.
READING = assemble(f"""
    CALLER ADDRESS EQ @start JUMPI  STOP
start:
    0 0                                                         ; out in
next:
    CALLDATASIZE DUP2 LT ISZERO @done JUMPI
    DUP1 CALLDATALOAD  DUP1 32 SHL 96 SHR  SWAP1 224 SHR        ; out in address size
    DUP1 ISZERO @ether JUMPI
    DUP1 DUP4 24 ADD DUP6 CALLDATACOPY
    GAS  0 0 DUP4 DUP8 DUP7 {GAS_LIMIT} STATICCALL              ; out in address size gas ok
    ISZERO SWAP1  GAS SWAP1 SUB {NEARLY_ALL_GAS} LT DUP2 AND ADD ; out in address size status
    24 SHL RETURNDATASIZE OR 224 SHL DUP5 MSTORE
    RETURNDATASIZE 0 DUP6 4 ADD RETURNDATACOPY
    SWAP1 POP ADD 24 ADD  SWAP1 RETURNDATASIZE ADD 4 ADD SWAP1  @next JUMP
ether:
    POP  {32 << 224} DUP4 MSTORE  BALANCE DUP3 4 ADD MSTORE
    24 ADD  SWAP1 36 ADD SWAP1  @next JUMP
done:
    POP 0 RETURN
""")


@lru_cache(maxsize=64)
def can_tell_a_batch(code: bytes, signs: tuple[str, ...] = ("EXTCODE", "CREATE")) -> bool:
    """In a batch the sender has code, or is not the origin; and what an earlier call has read costs less gas."""
    names = [NAMES.get(opcode, "") for _, opcode, _ in instructions(without_metadata(code))]
    return any(
        name.startswith(signs) or (name == "GAS" and following not in _CALLS)
        for name, following in pairwise([*names, ""])
    )
