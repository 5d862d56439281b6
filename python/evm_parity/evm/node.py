"""A node, read at one block, as something that runs calls."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from evm_parity.abi.outcome import Outcome, Status, unframe
from evm_parity.abi.types import hex_address
from evm_parity.compiler.build import Json
from evm_parity.evm.engine import CALLER, GAS_LIMIT, Caller
from evm_parity.evm.rpc import Answer, NodeFault, RpcClient, is_revert

_HEX = re.compile(r"(?:Reverted )?0x((?:[0-9a-fA-F]{2})*)")
_OUT_OF_GAS = re.compile(r"out ?of ?gas", re.I)
_OTHER_HALT = re.compile(r"invalid ?(fe)?opcode|invalid ?jump|bad ?instruction|opcode \w+ not defined", re.I)


@contextmanager
def reading_answers() -> Iterator[None]:
    """An answer of the wrong shape is the node's fault."""
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise NodeFault(f"the node's answer is malformed ({type(error).__name__})") from None


class Node(Caller):
    name = "node"

    def __init__(self, client: RpcClient, block: int, block_overrides: dict[str, str] | None = None) -> None:
        self.client, self.block = client, block
        self._at: list[object] = [hex(block), {}, block_overrides] if block_overrides else [hex(block)]
        self.unexplained: set[bytes] = set()
        """Calls that the node said reverted, without the data. They count as empty reverts, which they may not be."""

    def header(self, with_transactions: bool = False) -> dict[str, Any]:
        header = self.client.result("eth_getBlockByNumber", hex(self.block), with_transactions)
        if not isinstance(header, dict):
            raise NodeFault(f"the node does not have block {self.block}")
        return header

    def code(self, address: int) -> bytes:
        return self._data(self.client.result("eth_getCode", hex_address(address), hex(self.block)))

    def balance(self, address: int) -> int:
        with reading_answers():
            return int(self.client.result("eth_getBalance", hex_address(address), hex(self.block)), 16)

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        common = {"from": hex_address(CALLER), "to": hex_address(address), "gas": hex(GAS_LIMIT)}
        datas = [call.data for call in unframe(calls)]
        answers = self.client.answers(
            [("eth_call", [common | {"data": f"0x{data.hex()}"}, *self._at]) for data in datas]
        )
        outcomes = list(map(self._outcome, datas, answers))
        # A node that has pruned the block may report a plain revert.
        if not self.unexplained.isdisjoint(datas) and not self.code(address):
            raise NodeFault(f"the node no longer has the state of block {self.block}")
        return b"".join(outcome.frame() for outcome in outcomes)

    def _outcome(self, calldata: bytes, answer: Answer) -> Outcome:
        error = answer.get("error")
        if not error:
            return Outcome(Status.RETURNED, self._data(answer["result"]))
        if not is_revert(error):
            if _OTHER_HALT.search(f"{error.get('message')} {error.get('data')}"):
                return Outcome(Status.REVERTED)
            if _OUT_OF_GAS.search(str(error.get("message"))):
                self.unexplained.add(calldata)  # the node's gas cap may be lower than what was asked for
                return Outcome(Status.OUT_OF_GAS)
            raise self.client.fault(f"eth_call: {error.get('message')}")
        data = error.get("data")
        match = _HEX.fullmatch(str(data.get("data") if isinstance(data, dict) else data))
        # Nethermind has answered "Reverted 0x" for errors that do have data.
        if not match or match[0] == "Reverted 0x":
            self.unexplained.add(calldata)
        return Outcome(Status.REVERTED, bytes.fromhex(match[1]) if match else b"")

    def _data(self, result: object) -> bytes:
        if not (match := _HEX.fullmatch(str(result))):
            raise self.client.fault(f"the node answers {result!r:.80} in place of hex data")
        return bytes.fromhex(match[1])


def get_logs(client: RpcClient, address: int, first: int, last: int) -> Sequence[dict[str, Any]]:
    """A range that the node refuses is split."""
    (answer,) = client.answers(
        [("eth_getLogs", [{"address": hex_address(address), "fromBlock": hex(first), "toBlock": hex(last)}])]
    )
    if "error" not in answer:
        return list(answer["result"])
    if first == last:
        raise client.fault(f"eth_getLogs: {answer['error'].get('message')}")
    middle = (first + last) // 2
    return [*get_logs(client, address, first, middle), *get_logs(client, address, middle + 1, last)]


def get_receipt(client: RpcClient, tx_hash: str) -> Json:
    receipt = client.result("eth_getTransactionReceipt", tx_hash)
    if not isinstance(receipt, dict):
        raise NodeFault(f"the node does not know the transaction {tx_hash}")
    return receipt
