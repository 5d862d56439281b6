"""Fuzzes a deployed contract through `eth_call`, at one block, against the model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random
from typing import TextIO

from evm_parity import tuning
from evm_parity.abi.outcome import Status
from evm_parity.abi.records import Record, call_record
from evm_parity.audit.deployment import note_code, offers, pin
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.checks.comparison import Comparison, Difference, describe
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Deployed
from evm_parity.evm.node import Node, reading_answers
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.workers.monitor import Monitor
from evm_parity.workers.runner import Runner, Show


@dataclass
class LiveAudit:
    client: RpcClient
    address: int
    block: int | None
    cases: int
    seed: int
    ledger: Ledger
    recording: TextIO | None

    def run(self, checks: Sequence[FunctionCheck], is_chosen: bool, runner: Runner, show: Show) -> None:
        """Of the checks whose selector is in the code. A proxy has none, so those that the user chose are all tried."""
        node, code = pin(self.client, self.address, self.block, self.ledger)
        note_code(self.ledger, code, [check.artifact for check in checks])
        self.ledger.facts |= {"seed": str(self.seed), "cases": str(self.cases)}
        offered = [check for check in checks if offers(code, check.target.public_selector)]
        if not offered and not is_chosen:
            raise BadInput("the contract has none of these checks' functions; for a proxy, choose them with -k")
        for check in offered or checks:
            self.ledger.builds[check.name] = check.artifact
            if check.target.is_staged:
                kind = "not run: its model takes storage, the block or the sender, which a node's call does not set"
                self.ledger.add(Entry(INCONCLUSIVE, f"block {node.block}", check.name, kind))
                continue
            job = _LiveJob(check, node, self.address, self.seed)
            with blaming(check.name):
                loss = runner.submit(job, self.cases, partial(self._enter, check.name, show)).result()
            if loss:
                finding = check.lost(loss)
                self.ledger.add(Entry(MISMATCH, f"block {node.block}", check.name, finding.kind, finding.details))
        with reading_answers():
            if int(node.header()["hash"], 16) != int(self.ledger.facts["block hash"], 16):
                raise NodeFault(f"block {node.block} was replaced during the audit")

    def _enter(self, name: str, show: Show, page: "_Page") -> None:
        self.ledger.counts[name, AGREE] += page.agreed
        for entry in page.entries:
            self.ledger.node_failed |= entry.verdict == INCONCLUSIVE
            self.ledger.add(entry)
        if self.recording:
            self.recording.writelines(json.dumps(record) + "\n" for record in page.records)
        show(f"{name}: {page.calls_so_far:,}/{self.cases:,} calls")


@dataclass
class _Page:
    """What one batch of calls came to."""

    calls_so_far: int
    agreed: int = 0
    entries: list[Entry] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)


@dataclass(frozen=True)
class _LiveJob:
    check: FunctionCheck
    node: Node
    address: int
    seed: int

    def run(self, count: int, monitor: Monitor) -> None:
        check = self.check
        contract = Deployed(self.node, self.address, replace(check.target, selector=check.target.public_selector))
        stream, is_first = check.stream(Random(f"{self.seed} {check.name}"), tuning.NODE_EFFORT, monitor=monitor), True
        for cases in stream.batches(count):
            rows = list(map(Difference, cases, contract.outcomes(cases), check.run_model(cases, monitor)))
            stream.learn(cases, [row.contract.status is Status.RETURNED for row in rows])
            page = _Page(stream.cases)
            for row in rows:
                if check.model.agrees(row.contract, row.model):
                    page.agreed += row.contract.status is Status.RETURNED or not check.skips_reverts
                elif contract.calldata(row.case) in self.node.unexplained and row.model.status is not Status.BUG:
                    page.entries.append(
                        self._entry(INCONCLUSIVE, row, "the node gives no revert data, or too little gas")
                    )
                    continue
                else:
                    page.entries.append(
                        self._entry(MISMATCH, self._smallest(contract, row, monitor) if is_first else row)
                    )
                    is_first = False
                page.records.append(call_record(check.name, check.target, row.case, row.contract))
            monitor.report(page, must_arrive=True)

    def _smallest(self, contract: Deployed, row: Difference, monitor: Monitor) -> Difference:
        check = self.check
        try:
            comparison = Comparison(contract, check.model, monitor)
            return comparison.shrunk(row, check.space, partial(check.allowed, monitor=monitor))
        except NodeFault:
            return row

    def _entry(self, verdict: str, row: Difference, kind: str = "") -> Entry:
        finding = describe(self.check.name, self.check.target, row)
        where = f"block {self.node.block}"
        return Entry(verdict, where, self.check.name, kind or finding.kind, finding.details, finding.gaps)
