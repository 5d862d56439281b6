"""Replays one block's calls of a contract through its twin.

The twin starts from the chain's state before the block, so a difference in one block does not spill into the next.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from evm_parity.abi.events import first_difference
from evm_parity.abi.outcome import Log, Outcome, Status
from evm_parity.abi.text import decoded, describe_outcome, show_members
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry
from evm_parity.audit.routed import Router, Untraceable
from evm_parity.audit.surroundings import Surroundings
from evm_parity.binding.raising import fault_of
from evm_parity.checks.twin_check import LockstepCheck
from evm_parity.compiler.build import Json
from evm_parity.declare.calls import Call
from evm_parity.declare.world import Twin
from evm_parity.evm.node import Context, Node, get_logs, get_receipt, reading_answers
from evm_parity.evm.rpc import NodeFault
from evm_parity.stateful.interface import as_arguments, as_result
from evm_parity.stateful.twin_stage import user_code


class _Call(NamedTuple):
    call: Call
    output: bytes | None = None
    """Where a trace tells it."""


class _Transaction(NamedTuple):
    hash: str
    calls: list[_Call]
    logs: list[Log] | None
    """The contract's own; None if the transaction failed."""
    obstacle: str = ""
    """Why its calls are not known."""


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
            router = Router(self._node, header, self._address)
            transactions = [self._transaction(tx, router) for tx in ours]
            # A router may move an oracle itself, before its call.
            come_first = header["transactions"][: len(ours)] == ours and all(map(self._is_direct, ours))
        pairs = zip(transactions, self._entries(transactions, Context.of(header), come_first), strict=True)
        return [entry for tx, entry in pairs if entry.verdict != AGREE or tx.hash in wanted or not is_by_hash]

    def _involved(self, transactions: Sequence[Json], wanted: set[str]) -> list[Json]:
        logs = get_logs(self._node.client, self._address, self._node.block, self._node.block)
        hashes = wanted | {log["transactionHash"].lower() for log in logs}
        return [tx for tx in transactions if tx["hash"] in hashes or self._is_direct(tx)]

    def _is_direct(self, tx: Json) -> bool:
        return int(tx.get("to") or "0", 16) == self._address

    def _entries(self, transactions: Sequence[_Transaction], context: Context, come_first: bool) -> list[Entry]:
        why = next(filter(None, (transaction.obstacle for transaction in transactions)), "")
        if why := why if self._before.code(self._address) else "the contract is new in this block":
            return [self._entry(INCONCLUSIVE, transaction.hash, why, {}) for transaction in transactions]
        entries, world = self._replay(transactions, context, self._before)
        if come_first or all(entry.verdict == AGREE for entry in entries) or not world.reads_otherwise_at(self._node):
            return entries
        # Another transaction of the block has moved an oracle, before or after ours.
        entries, why = self._replay(transactions, context, self._node)[0], "an oracle changed within this block"
        return [
            entry if entry.verdict == AGREE else entry._replace(verdict=INCONCLUSIVE, kind=why) for entry in entries
        ]

    def _transaction(self, tx: Json, router: Router) -> _Transaction:
        tx_hash, logs = tx["hash"], self._logs(tx["hash"])
        try:
            if self._is_direct(tx):
                call = self._call(int(tx["from"], 16), bytes.fromhex(tx["input"][2:]), int(tx.get("value") or "0", 16))
                return _Transaction(tx_hash, [_Call(call)], logs)
            calls = [_Call(self._call(*inner[:3]), inner.output) for inner in router.calls_in(tx_hash)]
        except Untraceable as error:
            return _Transaction(tx_hash, [], logs, str(error))
        return _Transaction(tx_hash, calls, logs)

    def _call(self, sender: int, data: bytes, value: int) -> Call:
        for entry in self._interface.functions.values():
            # Some routers add a tag after the arguments.
            size = None if entry.parameters.is_dynamic else 4 + 32 * entry.parameters.head_words
            if entry.selector == data[:4] and (case := decoded(entry.parameters, data[4:size])) is not None:
                return Call(self._check.declaration.contract, entry.label, case, sender, value)
        raise Untraceable("a call in this block is of no function that the local build has")

    def _logs(self, tx_hash: str) -> list[Log] | None:
        receipt = get_receipt(self._node.client, tx_hash)
        own = [log for log in receipt["logs"] if int(log["address"], 16) == self._address]
        logs = [
            Log(self._address, tuple(bytes.fromhex(t[2:]) for t in log["topics"]), bytes.fromhex(log["data"][2:]))
            for log in own
        ]
        return logs if int(receipt["status"], 16) else None

    def _replay(
        self, transactions: Sequence[_Transaction], context: Context, oracles: Node
    ) -> tuple[list[Entry], Surroundings]:
        calls = [one.call for transaction in transactions for one in transaction.calls]
        world = Surroundings(oracles, self._check.built, self._node.block, context)
        twin = self._restored(world, self._before, calls)
        entries = [self._play(world, transaction) for transaction in transactions]
        if all(entry.verdict == AGREE for entry in entries):
            after = vars(self._restored(Surroundings(oracles, (), self._node.block, context), self._node, calls))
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
        tx_hash, calls, logs, _ = transaction
        if not calls:
            return self._entry(INCONCLUSIVE, tx_hash, "no call of the contract took effect in this transaction", {})
        expected: list[Log] = []
        for call, output in calls:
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
                expected += map(self._interface.events.log, step.events)
            except NodeFault:
                raise
            except Exception as error:
                details["twin"] = fault_of(error).data.decode()
                return self._entry(MISMATCH, tx_hash, "the twin raises an exception", details)
            outcome, told = entry.step_outcome(step), Outcome(Status.RETURNED, output or b"")
            if step.revert or (output is not None and outcome != told):
                for side, own in [("twin", outcome), *[("chain", told)] * (not step.revert)]:
                    details[side] = describe_outcome(own, entry.results, self._interface.errors)
                return self._entry(
                    MISMATCH, tx_hash, "only the twin reverts" if step.revert else "the results differ", details
                )
        assert logs is not None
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
