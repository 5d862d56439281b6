"""Replays a deployed contract's transactions through its twin, a block at a time.

The twin starts each block from the chain's state before it, so a difference in one block does not spill into the next.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.audit.live import note_code, pin
from evm_parity.audit.surroundings import Surroundings
from evm_parity.declare.world import Call, Step, Twin
from evm_parity.errors import BadInput
from evm_parity.evm.engine import Log
from evm_parity.evm.node import Node, get_logs, reading_answers
from evm_parity.evm.outcome import Status
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.evm.text import decoded, describe_outcome, show_members
from evm_parity.fuzz.discover import Declared, compile_checks
from evm_parity.fuzz.lockstep.check import LockstepCheck
from evm_parity.fuzz.lockstep.events import first_difference
from evm_parity.fuzz.lockstep.interface import as_arguments, as_result
from evm_parity.fuzz.model import fault_of
from evm_parity.names import snake_case

Json = dict[str, Any]


def replay_history(
    client: RpcClient,
    address: int | None,
    hashes: Sequence[str],
    blocks: tuple[int | None, int | None],
    declared: Sequence[Declared],
    ledger: Ledger,
    show: Callable[[str], None],
) -> None:
    twins = [e for e in declared if not e.is_function and e.declaration.twin.restore is not Twin.restore]
    checks = [check for check in compile_checks(twins) if isinstance(check, LockstepCheck)]
    wanted: dict[int, set[str]] = defaultdict(set)
    with reading_answers():
        for tx_hash in hashes:
            receipt = _receipt(client, tx_hash)
            address = address or int(receipt["to"] or "0", 16)
            wanted[int(receipt["blockNumber"], 16)].add(tx_hash)
        node, code = pin(client, address or 0, max(wanted) if hashes else blocks[1], ledger)
        if not hashes:
            if (blocks[0] or 0) > node.block:
                raise BadInput(f"--from-block {blocks[0]} is after block {node.block}")
            for log in get_logs(client, address or 0, blocks[0] or 0, node.block):
                wanted[int(log["blockNumber"], 16)].add(log["transactionHash"].lower())
    ledger.facts["replayed"] = ", ".join(hashes) or f"blocks {blocks[0]} to {node.block}"
    fitting = [
        c for c in checks if all(entry.selector.lstrip(b"\0") in code for entry in c.interface.functions.values())
    ]
    if len(checks) != 1 and not fitting:
        raise BadInput("no twin that has a `restore` method fits this contract; give --models, or choose one with -k")
    check = (fitting or checks)[0]
    note_code(ledger, code, [check.artifact])
    ledger.builds[check.name] = check.artifact
    for done, number in enumerate(sorted(wanted)):
        show(f"block {number}, {done}/{len(wanted)}")
        _Block(Node(client, number), address or 0, check, ledger).audit(wanted[number], bool(hashes))


def _receipt(client: RpcClient, tx_hash: str) -> Json:
    receipt = client.result("eth_getTransactionReceipt", tx_hash)
    if not isinstance(receipt, dict):
        raise NodeFault(f"the node does not know the transaction {tx_hash}")
    return receipt


class _Block:
    def __init__(self, node: Node, address: int, check: LockstepCheck, ledger: Ledger) -> None:
        self._node, self._before = node, Node(node.client, node.block - 1)
        self._address, self._check, self._ledger = address, check, ledger
        self._kind, self._interface = check.declaration.twin, check.interface

    def audit(self, wanted: set[str], is_by_hash: bool) -> None:
        """All the block's calls of the contract are replayed, since those that are wanted may rest on the others."""
        with reading_answers():
            header = self._node.header(with_transactions=True)
            logs = get_logs(self._node.client, self._address, self._node.block, self._node.block)
            involved = wanted | {log["transactionHash"].lower() for log in logs}
            transactions = [
                tx
                for tx in header["transactions"]
                if tx["hash"] in involved or int(tx["to"] or "0", 16) == self._address
            ]
            calls = list(map(self._call, transactions))
            timestamp, is_first = int(header["timestamp"], 16), header["transactions"][:1] == transactions
            rows = [
                (tx["hash"], call, self._logs(_receipt(self._node.client, tx["hash"])))
                for tx, call in zip(transactions, calls, strict=True)
            ]
            is_alone = len(header["transactions"]) == len(rows) or is_first
        if None in calls or not self._before.code(self._address):
            why = "a call in this block came through another contract, or the contract is new in it"
            entries = [self._entry(INCONCLUSIVE, tx_hash, why, {}) for tx_hash, _, _ in rows]
        else:
            entries, world = self._replay(rows, timestamp, self._before)
            # Other transactions of the block may have moved an oracle, before or after ours.
            if not is_alone and any(e.verdict != AGREE for e in entries) and world.reads_otherwise_at(self._node):
                entries = self._replay(rows, timestamp, self._node)[0]
                why = "an oracle changed within this block"
                entries = [e if e.verdict == AGREE else e._replace(verdict=INCONCLUSIVE, kind=why) for e in entries]
        for (tx_hash, _, _), entry in zip(rows, entries, strict=True):
            if entry.verdict != AGREE:
                self._ledger.add(entry)
            elif tx_hash in wanted or not is_by_hash:
                self._ledger.counts[entry.name, AGREE] += 1

    def _call(self, tx: Json) -> Call | None:
        data = bytes.fromhex(tx["input"][2:])
        for entry in self._interface.functions.values() if int(tx["to"] or "0", 16) == self._address else ():
            if entry.selector == data[:4] and (case := decoded(entry.parameters, data[4:])) is not None:
                return Call(self._check.declaration.contract, entry.name, case, int(tx["from"], 16))
        return None

    def _logs(self, receipt: Json) -> list[Log] | None:
        """The contract's own; None if the transaction failed."""
        own = [log for log in receipt["logs"] if int(log["address"], 16) == self._address]
        logs = [
            Log(self._address, tuple(bytes.fromhex(t[2:]) for t in log["topics"]), bytes.fromhex(log["data"][2:]))
            for log in own
        ]
        return logs if int(receipt["status"], 16) else None

    def _replay(
        self, rows: Sequence[tuple[str, Any, list[Log] | None]], timestamp: int, oracles: Node
    ) -> tuple[list[Entry], Surroundings]:
        calls = [call for _, call, _ in rows]
        world = Surroundings(oracles, self._check.interfaces.values(), self._node.block, timestamp)
        twin = self._restored(world, self._before, calls)
        entries = [self._play(world, *row) for row in rows]
        if all(entry.verdict == AGREE for entry in entries):
            after = vars(self._restored(Surroundings(oracles, (), 0, 0), self._node, calls))
            for name, actual in after.items():
                ours = vars(twin)[name]
                if isinstance(actual, dict):
                    ours = {key: ours.get(key, actual[key] and None) for key in actual}
                if ours != actual:
                    details = {"in": name, "chain": ascii(actual), "twin": ascii(ours)}
                    entries[-1] = self._entry(MISMATCH, rows[-1][0], "the states differ after the block", details)
        return entries, world

    def _restored(self, world: Surroundings, node: Node, calls: Sequence[Call]) -> Twin:
        def read(function: str, *args: Any) -> Any:
            entry = self._interface.function(function)
            (outcome,) = node.call_each(self._address, [entry.calldata(args)])
            if outcome.status is not Status.RETURNED:
                raise NodeFault(f"{function} cannot be read at block {node.block}; history needs an archive node")
            with reading_answers():
                return as_result(self._kind, entry, outcome.data)

        twin = world.place(self._check.declaration.contract, self._kind, self._address)
        twin.restore(read, calls)
        return twin

    def _play(self, world: Surroundings, tx_hash: str, call: Call, logs: list[Log] | None) -> Entry:
        entry = self._interface.function(call.function)
        details = {"call": f"{call.function}({show_members(entry.parameters, call.args)})"}
        call = call._replace(args=as_arguments(self._kind, snake_case(call.function), entry.parameters, call.args))
        try:
            if logs is None:
                with world.trial():
                    is_reverted = world.send(call).revert
                why = "it failed on chain but not in the twin, perhaps for gas or a token"
                return self._entry(AGREE if is_reverted else INCONCLUSIVE, tx_hash, why, details)
            step: Step = world.send(call)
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
        if difference := first_difference(expected, logs, {self._address: self._interface.events}, "chain"):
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
