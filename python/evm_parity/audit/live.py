"""Fuzzes a deployed contract through `eth_call`, at one block, against the model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import TextIO

from evm_parity import tuning
from evm_parity.abi.outcome import Status
from evm_parity.abi.records import Record, call_record
from evm_parity.audit.deployment import note_code, pin
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.audit.offered import DeployedCheck, deployed_checks
from evm_parity.checks.comparison import Comparison, Difference, describe
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Deployed
from evm_parity.evm.node import Context, Node, reading_answers
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.search.stream import CaseStream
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
        ledger = self.ledger
        node, code = pin(self.client, self.address, self.block, ledger, may_follow=True)
        note_code(ledger, code, [check.artifact for check in checks])
        ledger.facts |= {"seed": str(self.seed), "cases": str(self.cases)}
        try:
            for check in deployed_checks(
                checks, is_chosen, node, self.address, code, lambda: (Context.of(node.header()), node.storage), ledger
            ):
                self._run(check, node, runner, show)
        finally:
            if node.follows_head:
                ledger.facts["block"] += " and later: the node serves only its latest, so the audit followed the head"
        if node.follows_head and node.code(self.address) != code:
            raise NodeFault("the contract's code changed during the audit")
        if not node.follows_head and _is_replaced(node, ledger.facts["block hash"]):
            raise NodeFault(f"block {node.block} was replaced during the audit")

    def _run(self, check: DeployedCheck, node: Node, runner: Runner, show: Show) -> None:
        where, pages = f"block {node.block}", list[_Page]()

        def enter(page: _Page) -> None:
            pages[:] = [page]
            node.follows_head |= page.follows_head
            self._enter(check.name, show, page)

        with blaming(check.name):
            loss = runner.submit(_LiveJob(check, node, self.address, self.seed), self.cases, enter).result()
        if loss:
            finding = check.lost(loss)
            self.ledger.add(Entry(MISMATCH, where, check.name, finding.kind, finding.details))
        elif pages and not pages[0].returned_so_far and (why := check.why_nothing_returned()):
            self.ledger.add(Entry(INCONCLUSIVE, where, check.name, f"not judged: {why}"))

    def _enter(self, name: str, show: Show, page: "_Page") -> None:
        self.ledger.counts[name, AGREE] += page.agreed
        for entry in page.entries:
            self.ledger.node_failed |= entry.verdict == INCONCLUSIVE
            self.ledger.add(entry)
        if self.recording:
            self.recording.writelines(json.dumps(record) + "\n" for record in page.records)
        show(f"{name}: {page.calls_so_far:,}/{self.cases:,} calls")


def _is_replaced(node: Node, block_hash: str) -> bool:
    header = node.header()
    with reading_answers():
        return not node.follows_head and int(header["hash"], 16) != int(block_hash, 16)


@dataclass
class _Page:
    """What one batch of calls came to."""

    calls_so_far: int
    returned_so_far: int
    follows_head: bool
    agreed: int = 0
    entries: list[Entry] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)


@dataclass(frozen=True)
class _LiveJob:
    check: DeployedCheck
    node: Node
    address: int
    seed: int

    def run(self, count: int, monitor: Monitor) -> None:
        check = self.check
        contract = Deployed(self.node, self.address, check.public)
        stream, is_first = self._stream(monitor), True
        for cases in stream.batches(count):
            rows = list(map(Difference, cases, contract.outcomes(cases), check.run_model(cases, monitor)))
            stream.learn(cases, [row.contract.status is Status.RETURNED for row in rows])
            page = _Page(stream.cases, stream.cases - stream.reverted, self.node.follows_head)
            for row in rows:
                if check.model.agrees(row.contract, row.model):
                    page.agreed += row.contract.status is Status.RETURNED or not check.skips_reverts
                elif check.given and self.node.follows_head:
                    why = "its model was given the state of a block that the node no longer serves"
                    page.entries.append(self._entry(INCONCLUSIVE, row, why))
                    continue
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

    def _stream(self, monitor: Monitor) -> CaseStream:
        """The local build guides the search. One that needs a constructor's arguments leaves that to the model."""
        check, rng = self.check, Random(f"{self.seed} {self.check.name}")
        try:
            return check.stream(rng, tuning.NODE_EFFORT, monitor=monitor)
        except BadInput:
            allowed = partial(check.allowed, monitor=monitor)
            return CaseStream(check.space, rng, [check.model_tracer(monitor)], tuning.NODE_EFFORT, allowed)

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
