"""A whole run of `fuzz` or `replay`: from declarations to saved findings and coverage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from evm_parity.abi.records import Record
from evm_parity.checks.campaign import Campaign
from evm_parity.checks.check import Check
from evm_parity.checks.compiling import solidity_functions
from evm_parity.checks.declared import Skipped
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.kept import KeptCorpus
from evm_parity.checks.plan import Plan
from evm_parity.checks.ports import Leftovers
from evm_parity.checks.results import Result, exit_status
from evm_parity.checks.store import Store, by_check
from evm_parity.checks.twin_check import LockstepCheck, read_subjects
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import Function
from evm_parity.compiler.wrappers import request_for
from evm_parity.errors import INTERRUPTED, UNJUDGED, BadInput
from evm_parity.sequences.coverage import jumps_of_last_steps
from evm_parity.trace.coverage import MOST_STEPS, Coverage, coverage_builds, measure, on_code
from evm_parity.trace.one_call import contract_tracer
from evm_parity.workers.monitor import Monitor
from evm_parity.workers.runner import Runner


@dataclass
class Report:
    plan: Plan
    results: list[Result] = field(default_factory=list)
    coverage: dict[str, Coverage] = field(default_factory=dict)
    saved_to: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    was_interrupted: bool = False
    has_unread_input: bool = False
    skipped: list[Skipped] = field(default_factory=list)
    leftovers: list[Leftovers] = field(default_factory=list)

    @property
    def exit_status(self) -> int:
        status = exit_status(self.results, self.skipped) if self.results or self.skipped else BadInput.exit_status
        is_bad_input = self.has_unread_input and status in (0, UNJUDGED)
        return INTERRUPTED if self.was_interrupted else BadInput.exit_status if is_bad_input else status


def run_checks(
    checks: Sequence[Check],
    plan: Plan,
    runner: Runner,
    store: Store,
    saved: Sequence[Record],
    on_progress: Callable[[list[Result]], None],
    on_result: Callable[[Result], None],
    corpus_folder: Path | None = None,
) -> Report:
    report, corpus = Report(plan), KeptCorpus(corpus_folder, plan) if corpus_folder else None

    def keep(result: Result) -> None:
        if file := store.keep(result):
            report.saved_to[result.check.name] = file
        if corpus and result.is_finished and result.tally.kept:
            corpus.keep(result.check, result.tally.kept)
        on_result(result)

    earlier = {check.name: corpus.earlier(check) for check in checks if corpus and isinstance(check, LockstepCheck)}
    campaign = Campaign(checks, plan, by_check(saved), earlier)
    report.results = campaign.run(runner, on_progress, keep)
    report.was_interrupted = campaign.was_interrupted
    report.warnings = list(dict.fromkeys(store.problems + (corpus.problems if corpus else [])))
    return report


def add_coverage(report: Report) -> None:
    results = [result for result in report.results if result.tally.corpus and result.check.artifact.source_map]
    pure = [result for result in results if isinstance(result.check, FunctionCheck)]
    stateful = [result for result in results if result not in pure]
    functions = solidity_functions([result.check.declared for result in pure])
    contracts = read_subjects([result.check.declared for result in stateful])
    builds = coverage_builds([*map(request_for, functions), *(contract.request() for contract in contracts)])
    subjects: list[Function | Contract] = [*functions, *contracts]
    for result, subject, build in zip(pure + stateful, subjects, builds, strict=True):
        check, corpus = result.check, result.tally.corpus
        if not build:
            report.warnings.append(f"{check.name} has no coverage: it does not compile without the optimizer")
        elif isinstance(check, FunctionCheck):
            contract = check.with_build(build).deployed()
            runs = [contract_tracer(contract, MOST_STEPS).trace(case).jumps for case in contract.settled(corpus)]
            report.coverage[check.name] = measure(subject, build, on_code(runs, contract.engine))
        elif isinstance(check, LockstepCheck):
            stage = check.with_build(build).stage(result.engine, Monitor())
            coverage = measure(subject, build, jumps_of_last_steps(stage, corpus))
            if coverage.lines and not any(coverage.lines.values()):
                report.warnings.append(f"{check.name} has no coverage: another contract creates it from its own copy")
            else:
                report.coverage[check.name] = coverage
