"""A contract sees one world, and fails in one way, on every engine and in or out of a batch."""

import pytest

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.compiler.opcodes import assemble
from evm_parity.evm.engine import CALLER, CHAIN_ID, GAS_LIMIT, block_hash
from evm_parity.evm.engines import open_engine
from evm_parity.solidity import keccak256
from support import FAST, INSTALLED

BLOCK = 1000
ETH_TESTER_ACCOUNT = 0x7E5F4552091A69125D5DFCB7B8C2659029395BDF
OBSERVED = {
    "CALLER": CALLER,
    "ORIGIN": CALLER,
    "CHAINID": CHAIN_ID,
    "NUMBER": BLOCK,
    "TIMESTAMP": 77,
    "GASLIMIT": 2**62,
    "GAS": GAS_LIMIT - 2,
    "BLOBBASEFEE": 1,
    "CALLER EXTCODEHASH": int.from_bytes(keccak256(b"")),
    f"{BLOCK - 1} BLOCKHASH": int.from_bytes(block_hash(BLOCK - 1)),
    f"{BLOCK - 256} BLOCKHASH": int.from_bytes(block_hash(BLOCK - 256)),
    **dict.fromkeys([f"{BLOCK - 257} BLOCKHASH", "NUMBER BLOCKHASH", "0 BLOBHASH", "0 TLOAD", "0 SLOAD"], 0),
    **dict.fromkeys(["CALLVALUE", "GASPRICE", "COINBASE", "PREVRANDAO", "BASEFEE", "SELFBALANCE", "MSIZE"], 0),
    **dict.fromkeys(["CALLER BALANCE", f"{ETH_TESTER_ACCOUNT} BALANCE", "RETURNDATASIZE"], 0),
    **dict.fromkeys(["CALLER EXTCODESIZE", "32 0 0 CALLER EXTCODECOPY 0 MLOAD"], 0),
    **dict.fromkeys([f"{CALLER + 1} EXTCODESIZE", f"{CALLER + 1} EXTCODEHASH", "1 EXTCODEHASH"], 0),
    "0 0 0 0 CALLER GAS STATICCALL RETURNDATASIZE ADD": 1,
    "0 0 0 0 CALLER GAS DELEGATECALL RETURNDATASIZE ADD": 1,
    f"0 0 0 0 {CALLER + 1} GAS STATICCALL RETURNDATASIZE ADD": 1,
    # Only that these are the same everywhere.
    **dict.fromkeys(["ADDRESS", "CODESIZE", "ADDRESS EXTCODEHASH", "CALLDATASIZE", "PC"]),
    **dict.fromkeys(
        f"{what} POP GAS" for what in ("0 SLOAD", "COINBASE BALANCE", "CALLER BALANCE", "9 BALANCE", "77 BALANCE")
    ),
}


def deploy(engine, listing):
    code = assemble(listing)
    return engine.create(assemble(f"{len(code)} DUP1 9 0 CODECOPY 0 RETURN") + code)


def everywhere(*listings):
    """What a call of the last contract comes to. In each, {} is the address of the one before."""
    outcomes = set()
    for name in INSTALLED:
        engine, address = open_engine(name), 0
        engine.set_block(BLOCK, 77)
        for listing in listings:
            address = deploy(engine, listing.format(address))
        code = engine.code(address)
        outcomes |= {*engine.call_each(address, [b"a", b"b", b"c"]), engine.call(address, b"d").outcome}
        assert engine.code(address) == code
    return outcomes


@pytest.mark.parametrize("observation", OBSERVED)
def test_what_a_contract_can_observe(observation):
    (outcome,) = everywhere(f"{observation} 0 MSTORE 32 0 RETURN")
    assert outcome.status is Status.RETURNED
    assert OBSERVED[observation] in (None, int.from_bytes(outcome.data))


@pytest.mark.parametrize("halt", ["INVALID", "1 JUMP", "POP", "1 0 0 RETURNDATACOPY"])
def test_a_halt_is_a_revert_with_no_data(halt):
    assert everywhere(halt) == {Outcome(Status.REVERTED)}


@pytest.mark.parametrize(("inner", "status"), [("INVALID", Status.REVERTED), (f"{2**40} MLOAD", Status.OUT_OF_GAS)])
def test_an_inner_invalid_is_told_from_running_out_of_gas(inner, status):
    assert (
        everywhere(inner)
        == everywhere(inner, "0 0 0 0 {} GAS STATICCALL @fine JUMPI 0 0 REVERT fine:")
        == {Outcome(status)}
    )


def test_telling_them_apart_leaves_the_state_as_it_was():
    engine = open_engine(FAST)
    inner = deploy(engine, "CALLDATASIZE @store JUMPI INVALID store: 5 0 SSTORE")
    outer = deploy(engine, f"0 0 0 0 0 {inner} GAS CALL 0 0 REVERT")
    engine.transact(inner, b"a")
    assert engine.transact(outer, b"").outcome == engine.transact(inner, b"").outcome == Outcome(Status.REVERTED)
    assert engine.storage(inner, 0) == 5


def test_a_contract_that_looks_at_its_sender_and_at_a_block_hash(work):
    work.write(
        "E.sol",
        """
        contract E {
            function fee(uint64 a) external view returns (uint256) { return msg.sender.code.length == 0 ? a / 100 : a / 50; }
            function seed(uint8) external view returns (bytes32) { return blockhash(block.number - 1); }
        }""",
    )
    work.model("mirrors('E.sol:E.fee')(lambda a: a // 100)\nmirrors('E.sol:E.seed')(lambda _: keccak256(b'0'))")
    assert all(check["crossChecked"] for check in work.checks("model.py", "--cases", 300).values())
