"""What is sent to anvil for a transaction, and what its answers mean."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from evm_parity.abi.outcome import Log, Outcome, Status
from evm_parity.abi.types import hex_address
from evm_parity.compiler.opcodes import used_opcodes
from evm_parity.evm.anvil.ledger import Ledger
from evm_parity.evm.anvil.process import request
from evm_parity.evm.engine import (
    BLOCK_GAS_LIMIT,
    BLOCKS_WITH_HASHES,
    GAS_LIMIT,
    NEARLY_ALL_GAS,
    Receipt,
    block_hash,
    intrinsic_gas,
)
from evm_parity.evm.script import Block

CALLS = '"tracer":"callTracer","tracerConfig":{"withLog":true}'
CHANGES = '"tracer":"prestateTracer","tracerConfig":{"diffMode":true}'
TOUCHED = '"tracer":"prestateTracer"'
ENOUGH_GAS = 2**48
"""For a batch."""
_LATEST = '"latest"'
_CREATION_GAS, _GAS_PER_CREATED_WORD, _GAS_PER_LISTED_ADDRESS = 32_000, 2, 2400
_LISTED = f'{{"address":"{hex_address(0xCA << 152 | 4)}","storageKeys":[]}}'


class Transaction(NamedTuple):
    block: Block
    json: str
    intrinsic: int
    """The gas that it costs before it runs."""
    creation: bytes = b""


def transaction(
    block: Block,
    address: int | None,
    data: bytes,
    sender: int,
    value: int = 0,
    gas: int = GAS_LIMIT,
    pads: bool = False,
) -> Transaction:
    """Since Prague a short call pays a floor for its data, which hides what it used. Padding lifts it over that."""
    intrinsic, fields = intrinsic_gas(data), f'"from":"{hex_address(sender)}","data":"0x{data.hex()}"'
    if address is None:
        intrinsic += _CREATION_GAS + _GAS_PER_CREATED_WORD * -(-len(data) // 32)
    else:
        fields += f',"to":"{hex_address(address)}"'
    if pads and data:
        listed = -(-(intrinsic - intrinsic_gas(b"")) * 3 // 2 // _GAS_PER_LISTED_ADDRESS)
        intrinsic += listed * _GAS_PER_LISTED_ADDRESS
        fields += f',"accessList":[{",".join([_LISTED] * listed)}]'
    json = f'{{{fields},"value":"{value:#x}","gas":"{gas + intrinsic:#x}"}}'
    return Transaction(block, json, intrinsic, data if address is None else b"")


def call(ledger: Ledger, block: Block, sender: int, data: bytes, code: bytes | None = None) -> str:
    """The sender calls itself, with this code put in its place."""
    account = f'"{hex_address(sender)}"'
    overrides = ledger.overrides
    if code:
        own = f'{account}:{ledger[sender].override[:-1]},"code":"0x{code.hex()}"}}'
        overrides = [own, *(one for one in overrides if not one.startswith(account))]
    sent = f'{{"from":{account},"to":{account},"gas":"{ENOUGH_GAS:#x}","data":"0x{data.hex()}"}}'
    return request("eth_call", sent, _LATEST, _joined(overrides), _header(ledger, block))


def plain_call(ledger: Ledger, sent: Transaction) -> str:
    return request("eth_call", sent.json, _LATEST, _joined(ledger.overrides), _header(ledger, sent.block))


def trace(ledger: Ledger, sent: Transaction, tracer: str) -> str:
    block = _header(ledger, sent.block, sent.creation)
    options = f'{{{tracer},"stateOverrides":{_joined(ledger.overrides)},"blockOverrides":{block}}}'
    return request("debug_traceCall", sent.json, _LATEST, options)


def simulation(ledger: Ledger, transactions: Sequence[Transaction]) -> str:
    """Each runs on what those before it have left."""
    has_hashes = reads_hashes(ledger)
    blocks = [
        f'"blockOverrides":{_block(block, has_hashes)},"calls":[{",".join([one.json for one in own])}]'
        for block, own in groupby(transactions, lambda one: one.block)
    ]
    blocks[0] += f',"stateOverrides":{_joined(ledger.overrides)}'
    return request("eth_simulateV1", f'{{"blockStateCalls":[{{{"},{".join(blocks)}}}]}}', _LATEST)


def _joined(members: Iterable[str]) -> str:
    return f"{{{','.join(members)}}}"


def _header(ledger: Ledger, block: Block, creation: bytes = b"") -> str:
    return ledger.header or _block(block, reads_hashes(ledger, creation))


def reads_hashes(ledger: Ledger, creation: bytes = b"") -> bool:
    return any("BLOCKHASH" in used_opcodes(code) for code in (creation, *ledger.codes.values()))


@lru_cache(maxsize=256)
def _block(block: Block, has_hashes: bool) -> str:
    number, time = block
    fields: dict[str, object] = {"number": hex(number), "time": hex(time), "gasLimit": hex(BLOCK_GAS_LIMIT)}
    fields["random"] = f"{0:#066x}"
    if has_hashes:
        earlier = range(max(number - BLOCKS_WITH_HASHES, 0), number)
        fields["blockHash"] = {past: f"0x{block_hash(past).hex()}" for past in earlier}
    return json.dumps(fields)


def data_of(spelled: str) -> bytes:
    return bytes.fromhex(spelled[2:])


def traced_receipt(frame: Mapping[str, Any], sent: Transaction) -> Receipt:
    """From callTracer's answer. Its gas is what is left to pay after refunds."""
    gas, error = max(int(frame["gasUsed"], 16) - sent.intrinsic, 0), frame.get("error")
    output = data_of(frame.get("output", "0x"))
    if not error:
        data = data_of(frame["to"]) if frame["type"] == "CREATE" else output
        return Receipt(Outcome(Status.RETURNED, data), gas, tuple(map(_log, logs_in(frame))))
    if "reverted" not in error:
        return Receipt(Outcome(Status.OUT_OF_GAS if "out of gas" in error else Status.REVERTED), gas)
    has_run_out = gas >= NEARLY_ALL_GAS and frame["type"] != "CREATE" and not _meets_invalid(frame)
    return Receipt(Outcome(Status.OUT_OF_GAS) if has_run_out else Outcome(Status.REVERTED, output), gas)


def simulated_receipt(result: Mapping[str, Any], sent: Transaction) -> Receipt | None:
    """None where only a trace can tell a halt from a want of gas."""
    gas, data = max(int(result["gasUsed"], 16) - sent.intrinsic, 0), data_of(result["returnData"])
    if result["status"] == "0x1":
        return Receipt(Outcome(Status.RETURNED, data), gas, tuple(map(_log, result["logs"])))
    return Receipt(Outcome(Status.REVERTED, data), gas) if gas < NEARLY_ALL_GAS else None


def _meets_invalid(frame: Mapping[str, Any]) -> bool:
    return "invalid opcode" in frame.get("error", "") or any(map(_meets_invalid, frame.get("calls", ())))


def logs_in(frame: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """In order. A log's position is the number of its frame's calls that came before it."""
    calls, done = frame.get("calls", []), 0
    for log in [*frame.get("logs", ()), None]:
        position = int(log["position"], 16) if log else len(calls)
        for inner in calls[done:position]:
            yield from () if "error" in inner else logs_in(inner)
        done = position
        yield from [log] * bool(log)


def _log(log: Mapping[str, Any]) -> Log:
    return Log(int(log["address"], 16), tuple(map(data_of, log["topics"])), data_of(log["data"]))
