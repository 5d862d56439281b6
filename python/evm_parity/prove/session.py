"""Proves many checks, each in a worker. A short search comes first, which finds most faults sooner than a solver."""

import time
from collections.abc import Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass, field, replace
from pathlib import Path

from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.records import call_record
from evm_parity.abi.text import show_members
from evm_parity.checks.campaign import Campaign
from evm_parity.checks.check import Finding, Shard, Tally
from evm_parity.checks.declared import blaming
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.plan import Plan
from evm_parity.checks.results import Result
from evm_parity.checks.store import Store, by_check
from evm_parity.prove.proof import REFUTED, UNKNOWN, Answer, Proof
from evm_parity.workers.monitor import Lost, Monitor
from evm_parity.workers.runner import Runner, Show

_CASES = 1500
_UNTRIED = Answer(UNKNOWN, "it was not tried")


@dataclass
class Verdict:
    name: str
    answer: Answer
    check: FunctionCheck | None = None
    findings: list[Finding] = field(default_factory=list)
    seconds: float = 0
    saved_to: Path | None = None


@dataclass(frozen=True)
class _ProofJob:
    check: FunctionCheck

    def run(self, task: tuple[Shard, float], monitor: Monitor) -> tuple[Answer, Tally, float]:
        (shard, seconds), check, start = task, self.check, time.monotonic()
        answer, tally = (proof := Proof(check, shard.engine, seconds, monitor)).answer(), Tally()
        if answer.example is not None:
            record = call_record(check.name, check.target, answer.example, Outcome(Status.REVERTED))
            tally = Tally() if proof.is_wider else check.run(replace(shard, saved=(record,)), monitor)
            if not any(not finding.is_engine_fault for finding in tally.findings):
                given = show_members(check.target.parameters, answer.example)
                why = "its domain may not hold that" if proof.is_wider or tally.unreplayed else "the real sides do not"
                answer = Answer(UNKNOWN, f"the solver finds a difference at {given}, but {why}")
        return answer, tally, time.monotonic() - start


def prove_checks(
    checks: Sequence[FunctionCheck], plan: Plan, seconds: float, runner: Runner, store: Store, show: Show
) -> list[Verdict]:
    campaign = Campaign(checks, replace(plan, cases=_CASES), by_check(store.records()))
    results = campaign.run(runner, lambda running: show(f"searching {', '.join(one.check.name for one in running)}"))
    if campaign.was_interrupted:
        raise KeyboardInterrupt
    verdicts, running = list(map(_from_search, checks, results)), {}
    # The largest first, so that no worker is left alone with it at the end.
    for verdict, result in sorted(
        zip(verdicts, results, strict=True), key=lambda pair: -len(pair[1].check.artifact.runtime)
    ):
        verdict.saved_to = store.keep(result)
        if verdict.check and verdict.answer == _UNTRIED:
            shard = Shard(0, plan.seed, result.engine, 0, shrinks_saved=True)
            running[runner.submit(_ProofJob(verdict.check), (shard, seconds))] = verdict, result
    for done, future in enumerate(as_completed(running), 1):
        verdict, result = running[future]
        with blaming(verdict.name):
            outcome = future.result()
        if isinstance(outcome, Lost):
            who = "the solver" if outcome.published == "the solver" else "the model"
            verdict.answer = Answer(UNKNOWN, f"{who} hung or ran out of memory, and was stopped")
        else:
            verdict.answer, tally, verdict.seconds = outcome
            verdict.findings, verdict.saved_to = tally.findings, store.keep(replace(result, tally=tally))
        show(f"[{done}/{len(running)}] {verdict.name}: {verdict.answer.status}")
    return verdicts


def _from_search(check: FunctionCheck, result: Result) -> Verdict:
    if result.failure:
        raise result.failure
    if result.status == "mismatch":
        return Verdict(check.name, Answer(REFUTED), check, result.tally.findings)
    why = "; ".join([*result.why_unjudged, *(finding.kind for finding in result.tally.findings)])
    return Verdict(check.name, Answer(UNKNOWN, why) if why else _UNTRIED, check)
