"""Replays one block's calls of a contract through its twin.

The twin starts from the chain's state before the block, so a difference in one block does not spill into the next.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from evm_parity.abi.events import first_difference
from evm_parity.abi.outcome import Log, Status
from evm_parity.abi.text import decoded, describe_outcome, show_members
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry
from evm_parity.audit.surroundings import Surroundings
from evm_parity.binding.raising import fault_of
from evm_parity.checks.twin_check import LockstepCheck
from evm_parity.compiler.build import Json
from evm_parity.declare.calls import Call
from evm_parity.declare.world import Twin
from evm_parity.evm.node import Node, get_logs, get_receipt, reading_answers
from evm_parity.evm.rpc import NodeFault
from evm_parity.stateful.interface import as_arguments, as_result
from evm_parity.stateful.twin_stage import user_code


class _Transaction(NamedTuple):
    hash: str
    call: Call | None
    """None if it reached the contract through another."""
    logs: list[Log] | None
    """The contract's own; None if the transaction failed."""


class BlockAudit:
    def __init__(self, node: Node, address: int, check: LockstepCheck) -> None:
        self._node, self._before = node, Node(node.client, node.block - 1)
        self._address, self._check = address, check
        self._kind, self._interface = check.declaration.twin, check.interface

    def audit(self, wanted: set[str], is_by_hash: bool) -> list[Entry]:
        """All the block's calls of the contract are replayed, since those that are wanted may rest on the others."""
        with reading_answers():
            header = self._node.header(with_transactions=True)
            ours = self._involved(header["transactions"], wanted)
            transactions = [_Transaction(tx["hash"], self._call(tx), self._logs(tx["hash"])) for tx in ours]
            timestamp, come_first = int(header["timestamp"], 16), header["transactions"][: len(ours)] == ours
        pairs = zip(transactions, self._entries(transactions, timestamp, come_first), strict=True)
        return [entry for tx, entry in pairs if entry.verdict != AGREE or tx.hash in wanted or not is_by_hash]

    def _involved(self, transactions: Sequence[Json], wanted: set[str]) -> list[Json]:
        logs = get_logs(self._node.client, self._address, self._node.block, self._node.block)
        hashes = wanted | {log["transactionHash"].lower() for log in logs}
        return [tx for tx in transactions if tx["hash"] in hashes or int(tx["to"] or "0", 16) == self._address]

    def _entries(self, transactions: Sequence[_Transaction], timestamp: int, come_first: bool) -> list[Entry]:
        if not all(transaction.call for transaction in transactions) or not self._before.code(self._address):
            why = "a call in this block came through another contract, or the contract is new in it"
            return [self._entry(INCONCLUSIVE, transaction.hash, why, {}) for transaction in transactions]
        entries, world = self._replay(transactions, timestamp, self._before)
        if come_first or all(entry.verdict == AGREE for entry in entries) or not world.reads_otherwise_at(self._node):
            return entries
        # Another transaction of the block has moved an oracle, before or after ours.
        entries, why = self._replay(transactions, timestamp, self._node)[0], "an oracle changed within this block"
        return [
            entry if entry.verdict == AGREE else entry._replace(verdict=INCONCLUSIVE, kind=why) for entry in entries
        ]

    def _call(self, tx: Json) -> Call | None:
        data = bytes.fromhex(tx["input"][2:])
        for entry in self._interface.functions.values() if int(tx["to"] or "0", 16) == self._address else ():
            if entry.selector == data[:4] and (case := decoded(entry.parameters, data[4:])) is not None:
                return Call(
                    self._check.declaration.contract,
                    entry.label,
                    case,
                    int(tx["from"], 16),
                    int(tx.get("value") or "0", 16),
                )
        return None

    def _logs(self, tx_hash: str) -> list[Log] | None:
        receipt = get_receipt(self._node.client, tx_hash)
        own = [log for log in receipt["logs"] if int(log["address"], 16) == self._address]
        logs = [
            Log(self._address, tuple(bytes.fromhex(t[2:]) for t in log["topics"]), bytes.fromhex(log["data"][2:]))
            for log in own
        ]
        return logs if int(receipt["status"], 16) else None

    def _replay(
        self, transactions: Sequence[_Transaction], timestamp: int, oracles: Node
    ) -> tuple[list[Entry], Surroundings]:
        calls = [transaction.call for transaction in transactions if transaction.call]
        world = Surroundings(oracles, self._check.built, self._node.block, timestamp)
        twin = self._restored(world, self._before, calls)
        entries = [self._play(world, transaction) for transaction in transactions]
        if all(entry.verdict == AGREE for entry in entries):
            after = vars(self._restored(Surroundings(oracles, (), 0, 0), self._node, calls))
            for name, actual in after.items():
                ours = vars(twin)[name]
                if isinstance(actual, dict):
                    ours = {key: ours.get(key, actual[key] and None) for key in actual}
                if ours != actual:
                    details = {"in": name, "chain": ascii(actual), "twin": ascii(ours)}
                    entries[-1] = self._entry(
                        MISMATCH, transactions[-1].hash, "the states differ after the block", details
                    )
        return entries, world

    def _restored(self, world: Surroundings, node: Node, calls: Sequence[Call]) -> Twin:
        def read(function: str, *args: Any) -> Any:
            entry = self._interface.function(function, args)
            (outcome,) = node.call_each(self._address, [entry.calldata(args)])
            if outcome.status is not Status.RETURNED:
                raise NodeFault(f"{function} cannot be read at block {node.block}; history needs an archive node")
            with reading_answers():
                return as_result(self._kind, entry, outcome.data)

        twin = world.place(self._check.declaration.contract, self._kind, self._address)
        with user_code("the twin's restore"):
            twin.restore(read, calls)
        return twin

    def _play(self, world: Surroundings, transaction: _Transaction) -> Entry:
        tx_hash, call, logs = transaction
        assert call
        entry = self._interface.function(call.function)
        details = {"call": f"{call.function}({show_members(entry.parameters, call.args)})"}
        call = call._replace(function=entry.name, args=as_arguments(self._kind, entry, call.args))
        try:
            if logs is None:
                with world.trial():
                    is_reverted = world.send(call).revert
                why = "it failed on chain but not in the twin, perhaps for gas or a token"
                return self._entry(AGREE if is_reverted else INCONCLUSIVE, tx_hash, why, details)
            step = world.send(call)
            expected = list(map(self._interface.events.log, step.events))
        except NodeFault:
            raise
        except Exception as error:
            return self._entry(
                MISMATCH, tx_hash, "the twin raises an exception", details | {"twin": fault_of(error).data.decode()}
            )
        if step.revert:
            details["twin"] = describe_outcome(entry.step_outcome(step), None, self._interface.errors)
            return self._entry(MISMATCH, tx_hash, "only the twin reverts", details)
        if difference := first_difference(expected, logs, {self._address: self._interface.events}, "twin", "chain"):
            shown, found = difference
            return self._entry(MISMATCH, tx_hash, "the events differ", details | shown)._replace(gaps=found)
        return self._entry(AGREE, tx_hash, "", details)

    def _entry(self, verdict: str, tx_hash: str, kind: str, details: dict[str, str]) -> Entry:
        return Entry(
            verdict,
            f"block {self._node.block}, {ascii(tx_hash)[1:67]}",
            self._check.declaration.contract,
            kind,
            details,
        )
