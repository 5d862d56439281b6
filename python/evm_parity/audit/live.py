"""Fuzzes a deployed contract through `eth_call`, at one block, against the model."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import TextIO

from evm_parity.audit.deployment import note_code, offers, pin
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Deployed
from evm_parity.evm.node import reading_answers
from evm_parity.evm.outcome import Status
from evm_parity.evm.records import call_record
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.fuzz.comparison import Comparison, Difference, describe
from evm_parity.fuzz.discover import Declared, compile_functions, only_functions
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.monitor import Show

_EFFORT = 600_000


@dataclass
class LiveAudit:
    client: RpcClient
    address: int
    block: int | None
    cases: int
    seed: int
    ledger: Ledger
    recording: TextIO | None

    def run(self, declared: Sequence[Declared], is_chosen: bool, show: Show) -> None:
        """Of the checks whose selector is in the code. A proxy has none, so those that the user chose are all tried."""
        checks = compile_functions(only_functions(declared))
        self.node, code = pin(self.client, self.address, self.block, self.ledger)
        note_code(self.ledger, code, [check.artifact for check in checks])
        self.ledger.facts |= {"seed": str(self.seed), "cases": str(self.cases)}
        offered = [check for check in checks if offers(code, check.target.public_selector)]
        if not offered and not is_chosen:
            raise BadInput("the contract has none of these checks' functions; for a proxy, choose them with -k")
        for check in offered or checks:
            self._audit(check, show)
        with reading_answers():
            if int(self.node.header()["hash"], 16) != int(self.ledger.facts["block hash"], 16):
                raise NodeFault(f"block {self.node.block} was replaced during the audit")

    def _audit(self, check: FunctionCheck, show: Show) -> None:
        self.ledger.builds[check.name] = check.artifact
        contract = Deployed(self.node, self.address, replace(check.target, selector=check.target.public_selector))
        rng = Random(f"{self.seed} {check.name}")
        stream, is_first = check.stream(rng, _EFFORT), True
        for cases in stream.batches(self.cases):
            rows = list(map(Difference, cases, contract.outcomes(cases), check.model.outcomes(cases)))
            stream.learn(cases, [row.contract.status is Status.RETURNED for row in rows])
            for row in rows:
                if check.model.agrees(row.contract, row.model):
                    self.ledger.counts[check.name, AGREE] += 1
                elif contract.calldata(row.case) in self.node.unexplained:
                    self.ledger.node_failed = True
                    self._add(INCONCLUSIVE, check, row, "the node gives no revert data, or too little gas")
                    continue
                else:
                    self._add(MISMATCH, check, self._smallest(check, contract, row) if is_first else row)
                    is_first = False
                if self.recording:
                    record = call_record(check.name, check.target, row.case, row.contract)
                    self.recording.write(json.dumps(record) + "\n")
            show(f"{check.name}: {stream.cases:,}/{self.cases:,} calls")

    def _smallest(self, check: FunctionCheck, contract: Deployed, row: Difference) -> Difference:
        try:
            return Comparison(contract, check.model).smallest([row], check.space, check.allowed)[0]
        except NodeFault:
            return row

    def _add(self, verdict: str, check: FunctionCheck, row: Difference, kind: str = "") -> None:
        finding = describe(check.name, check.target, row)
        where = f"block {self.node.block}"
        self.ledger.add(Entry(verdict, where, check.name, kind or finding.kind, finding.details, finding.gaps))
