"""A node, read at one block, as something that runs calls."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from evm_parity.abi.outcome import Outcome, Status, unframe
from evm_parity.abi.types import hex_address
from evm_parity.compiler.build import Json
from evm_parity.evm.engine import GAS_LIMIT, Caller
from evm_parity.evm.node_errors import failure_of
from evm_parity.evm.rpc import Answer, NodeFault, RpcClient

_HEX = re.compile(r"0x((?:[0-9a-fA-F]{2})*)")
Result = TypeVar("Result")


@contextmanager
def reading_answers() -> Iterator[None]:
    """An answer of the wrong shape is the node's fault."""
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise NodeFault(f"the node's answer is malformed ({type(error).__name__})") from None


class Context(NamedTuple):
    """What a block shows a contract."""

    number: int
    timestamp: int

    @classmethod
    def of(cls, header: Json) -> "Context":
        """On Arbitrum, `block.number` is that of the chain beneath it."""
        with reading_answers():
            return cls(int(header.get("l1BlockNumber") or header["number"], 16), int(header["timestamp"], 16))


class Node(Caller):
    name = "node"

    def __init__(
        self, client: RpcClient, block: int, block_overrides: dict[str, str] | None = None, may_follow: bool = False
    ) -> None:
        """With `may_follow`, a node that cannot serve the block is asked for its latest instead."""
        self.client, self.block = client, block
        self._overrides = [{}, block_overrides] if block_overrides else []
        self._may_follow, self.follows_head = may_follow, False
        self.unexplained: set[bytes] = set()
        """Calls whose outcome the node has not told in full, so that a difference in it may be none."""

    def _at_block(self, read: Callable[[str], Result]) -> Result:
        try:
            return read("latest" if self.follows_head else hex(self.block))
        except NodeFault as fault:
            if self.follows_head or not self._may_follow:
                raise
            self.follows_head = True
            try:
                return read("latest")
            except NodeFault:
                self.follows_head = False
                raise fault from None

    def header(self, with_transactions: bool = False) -> Json:
        def read(tag: str) -> Json:
            if not isinstance(header := self.client.result("eth_getBlockByNumber", tag, with_transactions), dict):
                raise NodeFault(f"the node does not have block {self.block}")
            return header

        return self._at_block(read)

    def code(self, address: int) -> bytes:
        def read(tag: str) -> bytes:
            ask = partial(self.client.result, "eth_getCode", hex_address(address))
            code = self._data(ask(tag))
            if not code and self._may_follow and self._data(ask("latest")):
                raise NodeFault(f"the node no longer has the state of block {self.block}")
            return code

        return self._at_block(read)

    def balance(self, address: int) -> int:
        return self._number("eth_getBalance", hex_address(address))

    def storage(self, address: int, slot: int) -> int:
        return self._number("eth_getStorageAt", hex_address(address), hex(slot))

    def _number(self, method: str, *parameters: str) -> int:
        with reading_answers():
            return int(self._at_block(lambda tag: self.client.result(method, *parameters, tag)), 16)

    def call_batch(self, address: int, calls: bytes, is_static: bool = True) -> bytes:
        common = {"from": hex_address(self.caller), "to": hex_address(address), "gas": hex(GAS_LIMIT)}
        datas = [call.data for call in unframe(calls)]

        def read(tag: str) -> list[Outcome]:
            asked = [("eth_call", [common | {"data": f"0x{data.hex()}"}, tag, *self._overrides]) for data in datas]
            outcomes = list(map(self._outcome, datas, self.client.answers(asked)))
            # A node that has pruned the block may report a plain revert, or call an address with no code.
            is_doubtful = not self.unexplained.isdisjoint(datas) or Outcome(Status.RETURNED) in outcomes
            if is_doubtful and not self._data(self.client.result("eth_getCode", common["to"], tag)):
                raise NodeFault(f"the node no longer has the state of block {self.block}")
            return outcomes

        return b"".join(outcome.frame() for outcome in self._at_block(read))

    def _outcome(self, calldata: bytes, answer: Answer) -> Outcome:
        self.unexplained.discard(calldata)
        if not (error := answer.get("error")):
            return Outcome(Status.RETURNED, self._data(answer["result"]))
        if not (failure := failure_of(error)):
            raise self.client.fault(f"eth_call: {error.get('message')}")
        if not failure.is_certain:
            self.unexplained.add(calldata)
        return failure.outcome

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
