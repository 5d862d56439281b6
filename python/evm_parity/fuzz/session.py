"""A whole run of `fuzz` or `replay`: from declarations to saved findings and coverage."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from evm_parity.errors import INTERRUPTED, UNJUDGED, BadInput
from evm_parity.evm.records import Record
from evm_parity.fuzz.campaign import Campaign, Plan, Result, exit_status
from evm_parity.fuzz.coverage import Coverage, coverage_builds, measure
from evm_parity.fuzz.declared import Declared
from evm_parity.fuzz.discover import find_functions
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.fuzz.loading import is_built_in
from evm_parity.fuzz.pool import LocalPool, Pool, available_cores
from evm_parity.fuzz.shards import Check
from evm_parity.fuzz.store import Store, by_check


@dataclass
class Report:
    plan: Plan
    results: list[Result] = field(default_factory=list)
    coverage: dict[str, Coverage] = field(default_factory=dict)
    saved_to: dict[str, Path] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    was_interrupted: bool = False
    has_unread_input: bool = False

    @property
    def exit_status(self) -> int:
        status = exit_status(self.results) if self.results else BadInput.exit_status
        is_bad_input = self.has_unread_input and status in (0, UNJUDGED)
        return INTERRUPTED if self.was_interrupted else BadInput.exit_status if is_bad_input else status


def open_pool(
    declared: Sequence[Declared], jobs: int | None, scheduler: str | None, timeout: float, warm: bool = True
) -> Pool:
    """A warm pool has imported the second engine before any clock starts."""
    if scheduler:
        from evm_parity.fuzz.cluster import DaskPool

        return DaskPool(scheduler, timeout)
    files = [file for file in dict.fromkeys(entry.file for entry in declared) if not is_built_in(file)]
    modules = ["evm_parity.fuzz.function_check", *["evm_parity.evm.pyevm"] * warm]
    return LocalPool(jobs or available_cores(), files, modules, timeout)


def run_checks(
    checks: Sequence[Check],
    plan: Plan,
    pool: Pool,
    store: Store,
    saved: Sequence[Record],
    on_progress: Callable[[list[Result]], None] = lambda running: None,
    on_result: Callable[[Result], None] = lambda result: None,
) -> Report:
    report = Report(plan)

    def keep(result: Result) -> None:
        for finding in result.tally.findings:
            try:
                if finding.record and plan.cases != 0:
                    report.saved_to[result.check.name] = store.save(finding.record, result.check.declared)
            except OSError as error:
                report.warnings.append(f"cannot save to {store.folder}: {error.strerror}; use --counterexamples")
        on_result(result)

    campaign = Campaign(checks, plan, by_check(saved))
    report.results = campaign.run(pool, on_progress, keep)
    report.was_interrupted = campaign.was_interrupted
    report.warnings = list(dict.fromkeys(store.problems + report.warnings))
    return report


def add_coverage(report: Report) -> None:
    measured = [
        (r.check, r.tally.corpus) for r in report.results if isinstance(r.check, FunctionCheck) and r.tally.corpus
    ]
    functions = find_functions([check.declared for check, _ in measured])
    for (check, corpus), function, build in zip(measured, functions, coverage_builds(functions), strict=True):
        if build:
            report.coverage[check.name] = measure(check, function, build, corpus)
        else:
            report.warnings.append(f"{check.name} has no coverage: it does not compile without the optimizer")
