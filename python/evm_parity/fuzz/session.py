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
from evm_parity.checks.plan import Plan
from evm_parity.checks.ports import Leftovers
from evm_parity.checks.results import Result, exit_status
from evm_parity.checks.store import Store, by_check
from evm_parity.errors import INTERRUPTED, UNJUDGED, BadInput
from evm_parity.trace.coverage import Coverage, coverage_builds, measure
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
) -> Report:
    report = Report(plan)

    def keep(result: Result) -> None:
        if file := store.keep(result):
            report.saved_to[result.check.name] = file
        on_result(result)

    campaign = Campaign(checks, plan, by_check(saved))
    report.results = campaign.run(runner, on_progress, keep)
    report.was_interrupted = campaign.was_interrupted
    report.warnings = list(dict.fromkeys(store.problems))
    return report


def add_coverage(report: Report) -> None:
    results = [result for result in report.results if result.tally.corpus and result.check.artifact.source_map]
    measured = [(r.check, r.tally.corpus) for r in results if isinstance(r.check, FunctionCheck)]
    functions = solidity_functions([check.declared for check, _ in measured])
    for (check, corpus), function, build in zip(measured, functions, coverage_builds(functions), strict=True):
        if build:
            contract = check.with_build(build).deployed()
            report.coverage[check.name] = measure(function, contract, contract.settled(corpus))
        else:
            report.warnings.append(f"{check.name} has no coverage: it does not compile without the optimizer")
