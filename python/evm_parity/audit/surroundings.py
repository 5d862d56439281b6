"""The other contracts that a twin calls while history is replayed."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.binding.adapters import result_reader
from evm_parity.declare.world import FIRST_ETHER, World
from evm_parity.errors import BadInput
from evm_parity.evm.node import Context, Node, reading_answers
from evm_parity.solidity.reverts import revert_of
from evm_parity.stateful.interface import Interface


class Surroundings(World):
    """Views are asked of the node, with the replayed block's number and time. Token transfers are taken to work."""

    def __init__(self, node: Node, interfaces: Iterable[Interface], number: int, context: Context) -> None:
        """`number` is the node's for the block, which on Arbitrum is not the one that a contract sees."""
        super().__init__()
        self._number, (self.block, self.timestamp) = number, context
        self._node = self._at_own_time(node)
        self._views = {name: entry for part in interfaces for name, entry in part.functions.items() if entry.is_view}
        self._ether = {}
        self._received: Counter[tuple[int, int]] = Counter()
        self._answers: dict[tuple[int, bytes], Outcome] = {}

    def _at_own_time(self, node: Node) -> Node:
        """An adapter works out a price's age from the block's time, which the block before does not have."""
        overrides = {"number": hex(self.block), "time": hex(self.timestamp)}
        return node if node.block == self._number else Node(node.client, node.block, overrides)

    def ether_of(self, address: int) -> int:
        """A sender on chain could pay."""
        if address not in self._ether and address in self._by_address:
            self._ether = self._ether | {address: Node(self._node.client, self._number - 1).balance(address)}
        return self._ether.get(address, FIRST_ETHER)

    def invoke(self, address: int, function: str, args: Sequence[Any]) -> Any:
        if any(twin.address == address for twin in self.twins.values()):
            return super().invoke(address, function, args)
        if function in ("transfer", "transferFrom"):
            self._received[address, args[-2]] += args[-1]
            return True
        if function == "balanceOf":
            return self._received[address, args[0]]
        if function not in self._views:
            raise BadInput(f"history cannot replay a call of {function} on another contract")
        entry = self._views[function]
        calldata = entry.calldata(tuple(args))
        outcome = self._answers[address, calldata] = self._node.call_each(address, [calldata])[0]
        if outcome.status is not Status.RETURNED:
            raise revert_of(outcome.data)
        with reading_answers():
            return result_reader(entry.results, None)(outcome.data)

    def reads_otherwise_at(self, node: Node) -> bool:
        return any(node.call_each(address, [data]) != [seen] for (address, data), seen in self._answers.items())
