"""Runs checks with progress shown, and reports on them: what `fuzz` and `replay` share."""

from collections.abc import Sequence
from pathlib import Path

from evm_parity.abi.records import Record
from evm_parity.checks.check import Check
from evm_parity.checks.declared import Skipped
from evm_parity.checks.plan import Plan
from evm_parity.checks.results import Result
from evm_parity.checks.store import Store
from evm_parity.cli.outputs import Outputs
from evm_parity.evm.engines import why_slow
from evm_parity.fuzz.session import Report, run_checks
from evm_parity.report.fuzz_json import fuzz_document
from evm_parity.report.fuzz_junit import fuzz_junit
from evm_parity.report.fuzz_text import print_fuzz, progress_line
from evm_parity.report.terminal import Progress
from evm_parity.workers.runner import Runner


def run_with_progress(
    checks: Sequence[Check],
    skipped: Sequence[Skipped],
    plan: Plan,
    runner: Runner,
    store: Store,
    saved: Sequence[Record],
    progress: Progress,
    corpus: Path | None = None,
) -> Report:
    finished: set[str] = set()

    def show(running: list[Result]) -> None:
        progress.show(progress_line(len(finished), len(checks), running))

    report = run_checks(
        checks,
        plan,
        runner,
        store,
        saved,
        show,
        lambda result: finished.update([result.check.name] * result.is_finished),
        corpus,
    )
    report.skipped = list(skipped)
    reasons = {why_slow(check.evm_version) for check in checks}
    report.warnings += [f"ran on py-evm alone, which is much slower: {reason}" for reason in reasons if reason]
    return report


def publish(
    report: Report, reports: Outputs, json_file: Path | None, junit_file: Path | None, html_file: Path | None
) -> None:
    document = fuzz_document(report)
    print_fuzz(document)
    reports.json(json_file, document)
    reports.report(junit_file, fuzz_junit, document)
    if html_file:
        from evm_parity.report.fuzz_html import fuzz_html

        reports.write(html_file, fuzz_html(document))
