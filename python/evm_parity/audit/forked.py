"""Fuzzes a deployed contract on a local fork, with the whole search. The node confirms what that finds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random
from typing import Any

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.audit.deployment import note_code, note_deployment
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.audit.offered import DeployedCheck, deployed_checks
from evm_parity.checks.campaign import Campaign
from evm_parity.checks.check import Finding, Shard, Tally
from evm_parity.checks.comparison import Difference
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.plan import Plan
from evm_parity.checks.results import Result
from evm_parity.checks.second_opinion import Opinion
from evm_parity.errors import BadInput, EnvironmentFailure
from evm_parity.evm.anvil.fork import Fork
from evm_parity.evm.chain_state import ChainState, plain_header
from evm_parity.evm.deployed import Local
from evm_parity.evm.engines import ANVIL, choose_engine
from evm_parity.evm.node import Context, Node, reading_answers
from evm_parity.evm.node_errors import Told
from evm_parity.evm.rpc import NodeFault, RpcClient
from evm_parity.workers.monitor import Monitor
from evm_parity.workers.runner import Runner, Show

_CASES, _MOST_FETCHED = 200_000, 5000
"""By default. A function that looks its argument up would otherwise ask the node about nearly every case."""
_SAMPLE = 16


def open_chain(client: RpcClient | None, address: int, block: int | None) -> ChainState:
    """A node that is there has the last word on which block a number means, since a test chain may be restarted."""
    if not client:
        if not (cached := ChainState.from_cache(address, block)):
            raise BadInput("the cache does not hold this contract at this block, so --fork needs --rpc")
        return cached
    cached = None
    with suppress(BadInput):  # the node will say which chain is meant
        cached = None if block is None else ChainState.from_cache(address, block)
    try:
        with reading_answers():
            chain_id = int((client.without_retries() if cached else client).result("eth_chainId"), 16)
    except NodeFault:
        if cached:
            return cached
        raise
    with reading_answers():
        number = int(client.result("eth_blockNumber"), 16) if block is None else block
    return ChainState(client, chain_id, plain_header(Node(client, number).header()))


@dataclass
class ForkAudit:
    chain: ChainState
    address: int
    cases: int | None
    seed: int
    ledger: Ledger

    def run(self, checks: Sequence[FunctionCheck], is_chosen: bool, runner: Runner, show: Show) -> None:
        chain, ledger = self.chain, self.ledger
        choose_engine(ANVIL, "cancun")
        note_deployment(ledger, chain.chain_id, chain.header, self.address, code := chain.code(self.address))
        note_code(ledger, code, [check.artifact for check in checks])
        ledger.facts |= {"seed": str(self.seed), "cases": str(self.cases or _CASES)}
        ledger.facts["run on"] = "a local fork" + ("" if chain.client else ", from the cache alone, with no node")
        offered = deployed_checks(
            checks,
            is_chosen,
            Fork(chain),
            self.address,
            code,
            lambda: (Context.of(chain.header), chain.storage),
            ledger,
        )
        forked = [_ForkCheck(check, chain, self.address, self.cases is None) for check in offered]
        campaign = Campaign(forked, Plan(self.seed, self.cases or _CASES), {})
        for result in campaign.run(runner, lambda running: show(_progress(running))):
            self._enter(result)
        if campaign.was_interrupted:
            raise KeyboardInterrupt

    def _enter(self, result: Result) -> None:
        ledger, check, tally, where = self.ledger, result.check, result.tally, f"block {self.chain.block}"
        ledger.counts[check.name, AGREE] += tally.cases - tally.differing - tally.reverted * check.skips_reverts
        for finding in tally.findings:
            verdict = INCONCLUSIVE if finding.is_engine_fault else MISMATCH
            ledger.add(Entry(verdict, where, check.name, finding.kind, finding.details, finding.gaps))
        if notes := [f"{tally.differing:,} cases differed"] * bool(tally.differing) + tally.warnings:
            ledger.facts[check.name] = "; ".join(notes)
        if isinstance(result.failure, EnvironmentFailure):
            ledger.note_node_fault(result.failure)
        elif result.failure:
            raise result.failure
        elif tally.reverted == tally.cases and not tally.findings and (why := check.why_nothing_returned()):
            ledger.add(Entry(INCONCLUSIVE, where, check.name, f"not judged: {why}"))


def _progress(running: Sequence[Result]) -> str:
    return ", ".join(f"{result.check.name}: {result.tally.cases:,}/{result.planned:,} cases" for result in running)


class _ForkCheck(DeployedCheck):
    def __init__(self, check: DeployedCheck, chain: ChainState, address: int, is_thrifty: bool) -> None:
        super().__init__(check.declared, check.whole, check.given)
        self._arguments = check, chain, address, is_thrifty
        self._chain, self._address, self._is_thrifty = chain, address, is_thrifty

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def engine(self, wanted: str | None = None) -> str:
        return ANVIL

    @cached_property
    def _contract(self) -> Local:
        return Local(Fork(self._chain), self._address, self.public)

    def deployed(self, wanted: str | None = None) -> Local:
        return self._contract

    def second_opinion(self, engine: str) -> Opinion:
        return _NodesOpinion(self._contract, self._chain)

    def run(self, shard: Shard, monitor: Monitor) -> Tally:
        tally = super().run(shard, monitor)
        if self._is_thrifty and self._chain.fetched > _MOST_FETCHED:
            tally.must_stop = True
            tally.warnings.append(f"it stopped after fetching {_MOST_FETCHED:,} pieces of state; --cases goes further")
        return tally


@dataclass(frozen=True)
class _NodesOpinion:
    contract: Local
    chain: ChainState

    def confirmed(self, difference: Difference, finding: Finding) -> Finding:
        (answer,) = self._answers([difference.case])
        how = "by an eth_call on the node" if answer else "on the fork only, since there is no node"
        confirmed = replace(finding, details=finding.details | {"confirmed": how})
        return self._disagreement(difference.case, difference.contract, answer) or confirmed

    def cross_check(self, sample: Sequence[Case], rng: Random, tally: Tally) -> None:
        """A fork that runs the contract otherwise than its chain does could pass a wrong model."""
        cases = rng.sample(sample, min(len(sample), _SAMPLE))
        rows = map(self._disagreement, cases, self.contract.outcomes(cases), self._answers(cases))
        tally.findings += list(filter(None, rows))[:1]
        tally.must_stop |= bool(tally.findings)

    def _answers(self, cases: Sequence[Case]) -> list[Told | None]:
        contract = self.contract
        return self.chain.called(contract.engine.caller, contract.address, list(map(contract.calldata, cases)))

    def _disagreement(self, case: Case, ours: Outcome, answer: Told | None) -> Finding | None:
        if not answer or answer.outcome == ours or (not answer.is_certain and ours.status is not Status.RETURNED):
            return None
        target = self.contract.target
        details = {"input": show_members(target.parameters, case)}
        for side, outcome in (("fork", ours), ("node", answer.outcome)):
            details[side] = describe_outcome(outcome, target.results, target.errors)
        return Finding("not judged: the fork and the node disagree", details, is_engine_fault=True)
