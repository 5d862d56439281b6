"""The calls that a transaction made of one contract: from the node's trace, or else from a replay on a fork."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from evm_parity.compiler.build import Json
from evm_parity.errors import EnvironmentFailure
from evm_parity.evm.anvil.fork import Fork
from evm_parity.evm.anvil.requests import logs_in
from evm_parity.evm.chain_state import ChainState, plain_header
from evm_parity.evm.node import Node, get_receipt
from evm_parity.evm.rpc import NodeFault


class InnerCall(NamedTuple):
    sender: int
    data: bytes
    value: int
    output: bytes


class Untraceable(Exception):
    """With the reason."""


class Router:
    """For one block. Its methods raise as the node's answers do if those are malformed."""

    def __init__(self, node: Node, header: Json, address: int) -> None:
        self._node, self._header, self._address = node, header, address
        self._replayed: dict[str, Json] = {}

    def calls_in(self, tx_hash: str) -> list[InnerCall]:
        """Those that had an effect: that returned, and that no caller undid."""
        root = self._traced(tx_hash) or self._replay(tx_hash)
        return list(self._own_calls(root, is_inside=False))

    def _own_calls(self, frame: Json, is_inside: bool) -> Iterator[InnerCall]:
        if frame.get("error"):
            return
        is_own = frame["type"].upper() == "CALL" and int(frame["to"], 16) == self._address
        if is_own and is_inside:
            raise Untraceable("a call in this block entered the contract again")
        if is_own:
            data, output = (bytes.fromhex((frame.get(key) or "0x")[2:]) for key in ("input", "output"))
            yield InnerCall(int(frame["from"], 16), data, int(frame.get("value") or "0", 16), output)
        for inner in frame.get("calls") or ():
            yield from self._own_calls(inner, is_inside or is_own)

    def _traced(self, tx_hash: str) -> Json | None:
        client = self._node.client
        for request in (
            ("debug_traceTransaction", [tx_hash, {"tracer": "callTracer"}]),
            ("trace_transaction", [tx_hash]),
        ):
            try:
                (answer,) = client.answers([request])
            except NodeFault:  # many providers refuse a method with an HTTP status
                continue
            result = answer.get("result")
            if isinstance(result, dict) and "type" in result:
                return result
            if isinstance(result, list) and result:
                return _nested(result)
        return None

    @cached_property
    def _fork(self) -> Fork:
        client = self._node.client
        before = plain_header(Node(client, self._node.block - 1).header())
        return Fork(ChainState(client, int(client.result("eth_chainId"), 16), before), plain_header(self._header))

    def _replay(self, tx_hash: str) -> Json:
        """A fork pays no fees and knows no chain's own precompiles, so it counts only if it logs what the chain did."""
        why = "the node has no traces, and a replay of the block"
        for tx in self._header["transactions"][len(self._replayed) :]:
            if tx_hash in self._replayed:
                break
            to, numbers = tx.get("to"), (int(tx.get(key) or "0", 16) for key in ("from", "value", "gas"))
            try:
                frame = self._fork.replay(int(to, 16) if to else None, bytes.fromhex(tx["input"][2:]), *numbers)
            except NodeFault:
                raise
            except EnvironmentFailure as error:
                raise Untraceable(f"{why} failed: {error}") from error
            self._replayed[tx["hash"]] = frame
        frame = self._replayed[tx_hash]
        logs = [] if frame.get("error") else list(logs_in(frame))
        if _spelled(logs) != _spelled(get_receipt(self._node.client, tx_hash)["logs"]):
            raise Untraceable(f"{why} does not give the chain's events")
        return frame


def _spelled(logs: Sequence[object]) -> str:
    return str([[log[key] for key in ("address", "topics", "data")] for log in logs if isinstance(log, dict)]).lower()


def _nested(traces: Sequence[Json]) -> Json:
    """From trace_transaction's flat list to callTracer's tree."""
    frames: dict[tuple[int, ...], Json] = {}
    for one in sorted(traces, key=lambda one: one["traceAddress"]):
        path, action = tuple(one["traceAddress"]), one["action"]
        frame = action | (one.get("result") or {}) | {"error": one.get("error"), "calls": []}
        frames[path] = frame | {"type": action.get("callType") or one["type"]}
        if path:
            frames[path[:-1]]["calls"].append(frames[path])
    return frames[()]
