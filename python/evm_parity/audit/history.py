"""Finds a deployed contract's transactions and its twin, and replays them a block at a time."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from evm_parity.audit.block import BlockAudit
from evm_parity.audit.deployment import note_code, offers, pin
from evm_parity.audit.ledger import AGREE, MISMATCH, Entry, Ledger
from evm_parity.checks.declared import Declared, blaming
from evm_parity.checks.twin_check import LockstepCheck, compile_locksteps
from evm_parity.compiler.build import Json
from evm_parity.declare.world import Twin
from evm_parity.errors import BadInput
from evm_parity.evm.node import Node, get_logs, get_receipt, reading_answers
from evm_parity.evm.rpc import RpcClient
from evm_parity.workers.monitor import Lost, Monitor
from evm_parity.workers.runner import Runner, Show


def twins_with_history(declared: Sequence[Declared]) -> list[LockstepCheck]:
    twins = [entry for entry in declared if entry.is_twin]
    return compile_locksteps([entry for entry in twins if entry.declaration.twin.restore is not Twin.restore])


def audit_history(
    client: RpcClient,
    address: int | None,
    hashes: Sequence[str],
    blocks: tuple[int | None, int | None],
    checks: Sequence[LockstepCheck],
    ledger: Ledger,
    runner: Runner,
    show: Show,
) -> None:
    wanted: dict[int, set[str]] = defaultdict(set)
    with reading_answers():
        for tx_hash in hashes:
            receipt = get_receipt(client, tx_hash)
            address = address or _called(client, receipt, checks)
            wanted[int(receipt["blockNumber"], 16)].add(tx_hash)
        node, code = pin(client, address or 0, max(wanted) if hashes else blocks[1], ledger)
        if not hashes:
            if (blocks[0] or 0) > node.block:
                raise BadInput(f"--from-block {blocks[0]} is after block {node.block}")
            for log in get_logs(client, address or 0, blocks[0] or 0, node.block):
                wanted[int(log["blockNumber"], 16)].add(log["transactionHash"].lower())
    ledger.facts["replayed"] = ", ".join(hashes) or f"blocks {blocks[0]} to {node.block}"
    check = _fitting(checks, code)
    note_code(ledger, code, [check.artifact])
    ledger.builds[check.name] = check.artifact
    job = _BlockJob(client, address or 0, check, bool(hashes))
    for done, number in enumerate(sorted(wanted)):
        show(f"block {number}, {done}/{len(wanted)}")
        with blaming(check.name):
            entries = runner.submit(job, (number, wanted[number])).result()
        if isinstance(entries, Lost):
            ledger.add(Entry(MISMATCH, f"block {number}", check.declaration.contract, entries.kind))
            return
        for entry in entries:
            if entry.verdict == AGREE:
                ledger.counts[entry.name, AGREE] += 1
            else:
                ledger.add(entry)


def _called(client: RpcClient, receipt: Json, checks: Sequence[LockstepCheck]) -> int:
    """The transaction's target or, if that is a router, the first contract that logged in it and that a twin fits."""
    node, target = Node(client, int(receipt["blockNumber"], 16)), int(receipt["to"] or "0", 16)
    addresses = dict.fromkeys([target, *(int(log["address"], 16) for log in receipt["logs"])])
    return next((one for one in addresses if any(map(partial(_fits, node.code(one)), checks))), target)


def _fits(code: bytes, check: LockstepCheck) -> bool:
    return all(offers(code, entry.selector) for entry in check.interface.functions.values())


@dataclass(frozen=True)
class _BlockJob:
    client: RpcClient
    address: int
    check: LockstepCheck
    is_by_hash: bool

    def run(self, block: tuple[int, set[str]], monitor: Monitor) -> list[Entry]:
        number, hashes = block
        self.client.while_waiting = monitor.waiting
        with monitor.running_model(number):
            return BlockAudit(Node(self.client, number), self.address, self.check).audit(hashes, self.is_by_hash)


def _fitting(checks: Sequence[LockstepCheck], code: bytes) -> LockstepCheck:
    """The first whose every function the code has. One alone is taken as it is, since the code may be a proxy's."""
    for check in checks:
        if len(checks) == 1 or _fits(code, check):
            return check
    raise BadInput("no twin that has a `restore` method fits this contract; give --models, or choose one with -k")
