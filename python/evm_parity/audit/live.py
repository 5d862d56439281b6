"""Fuzzes a deployed contract through `eth_call`, at one block, against the model."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import TextIO

from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.compiler.artifacts import Artifact, without_metadata
from evm_parity.compiler.types import hex_address
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Deployed
from evm_parity.evm.node import Node, reading_answers
from evm_parity.evm.outcome import Status
from evm_parity.evm.records import call_record
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.fuzz.comparison import Comparison, Difference, describe
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.solidity import keccak256

_EFFORT = 600_000


def is_same_code(code: bytes, artifact: Artifact) -> bool:
    """Metadata, immutables and library addresses aside."""
    blanked = bytearray(code)
    for start, length in artifact.filled_at_deployment:
        blanked[start : start + length] = artifact.runtime[start : start + length]
    return without_metadata(bytes(blanked)) == without_metadata(artifact.runtime)


def pin(client: RpcClient, address: int, block: int | None, ledger: Ledger) -> tuple[Node, bytes]:
    """The node at that block, or its latest, and the code there. Notes both in the ledger."""
    with reading_answers():
        node = Node(client, int(client.result("eth_blockNumber"), 16) if block is None else block)
        ledger.facts |= {"chain id": str(int(client.result("eth_chainId"), 16)), "block": str(node.block)}
        ledger.facts |= {"block hash": f"0x{int(node.header()['hash'], 16):064x}", "address": hex_address(address)}
    code = node.code(address)
    if not code:
        raise BadInput(f"there is no contract at {hex_address(address)} in block {node.block}")
    ledger.facts["code hash"] = f"0x{keccak256(code).hex()}"
    return node, code


def note_code(ledger: Ledger, code: bytes, artifacts: Sequence[Artifact]) -> None:
    same = next((artifact.name for artifact in artifacts if is_same_code(code, artifact)), None)
    verdict = f"equals the local build of {same}" if same else "differs from the local build"
    ledger.facts["deployed code"] = f"{verdict} (metadata and immutables aside)"


def offered(checks: Sequence[FunctionCheck], code: bytes, is_chosen: bool) -> Sequence[FunctionCheck]:
    """Those whose selector is in the code. A proxy has none, so checks that the user chose are then all tried."""
    found = [check for check in checks if check.target.public_selector.lstrip(b"\0") in code]
    if not found and not is_chosen:
        raise BadInput("the contract has none of these checks' functions; for a proxy, choose them with -k")
    return found or checks


@dataclass
class LiveAudit:
    node: Node
    address: int
    cases: int
    seed: int
    ledger: Ledger
    recording: TextIO | None

    def run(self, checks: Sequence[FunctionCheck], show: Callable[[str], None]) -> None:
        for check in checks:
            self._audit(check, show)
        with reading_answers():
            if int(self.node.header()["hash"], 16) != int(self.ledger.facts["block hash"], 16):
                raise NodeFault(f"block {self.node.block} was replaced during the audit")

    def _audit(self, check: FunctionCheck, show: Callable[[str], None]) -> None:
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
