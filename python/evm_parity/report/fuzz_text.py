"""A fuzz run, for a terminal."""

from collections import Counter
from collections.abc import Sequence

from evm_parity.checks.results import Result
from evm_parity.report.builds import print_builds
from evm_parity.report.documents import Document
from evm_parity.report.terminal import complain, counted, print_details, print_table, say, warn

HEADINGS = ("check", "status", "cases", "reverted", "per second", "lines", "branches")

_MOST_MISSED = 20


def progress_line(finished: int, total: int, running: Sequence[Result]) -> str:
    parts = []
    for result in running:
        planned = f"/{result.planned:,}" if result.planned else ""
        parts.append(f"{result.check.name} {result.tally.cases:,}{planned} {result.check.unit}")
    return f"[{finished}/{total}] {', '.join(parts)}"


def print_fuzz(document: Document) -> None:
    checks = document["checks"]
    print_table(HEADINGS, map(table_row, checks))
    if document["coverage"]:
        _print_coverage(document["coverage"])
    for check in checks:
        for finding in check["findings"]:
            saved = {"saved": check["savedTo"]} if check["savedTo"] else {}
            print_details(f"{check['name']}: {finding['kind']}", finding["details"] | saved)
        if check["unjudged"]:
            print_details(f"{check['name']}: unjudged", {"why": check["unjudged"]}, "bold yellow")
        if check["error"]:
            complain(check["error"])
        for warning in check["warnings"]:
            warn(f"{check['name']}: {warning}")
    for warning in document["warnings"]:
        warn(warning)
    statuses = ", ".join(
        f"{number} {status}" for status, number in sorted(Counter(c["status"] for c in checks).items())
    )
    cases, twice = (sum(check[key] for check in checks) for key in ("cases", "crossChecked"))
    say("Interrupted; this is what was done." if document["interrupted"] else "")
    print_builds(document)
    say(
        f"{counted(len(checks), 'check')}: {statuses or 'nothing was checked'}. "
        f"{counted(cases, 'case')}, {twice:,} on both engines. Seed {document['seed']}.",
        "bold",
    )


def table_row(check: Document) -> list[str]:
    cases, coverage = check["cases"], check["coverage"]
    shares = [_fraction(coverage[key]) if coverage else "-" for key in ("lines", "branches")]
    rate = f"{cases / check['seconds']:,.0f}" if check["seconds"] else "-"
    return [check["name"], check["status"], f"{cases:,}", f"{check['reverted'] / (cases or 1):.1%}", rate, *shares]


def _fraction(share: dict[str, int]) -> str:
    return f"{share['reached']}/{share['total']}"


def _print_coverage(coverage: Document) -> None:
    missed = coverage["neverReached"]
    say()
    say(f"Reached in all: {_fraction(coverage['lines'])} lines, {_fraction(coverage['branches'])} branches.")
    for miss in missed[:_MOST_MISSED]:
        say(f"  never reached: {miss['file']}:{miss['line']}  {miss['what']}")
    if len(missed) > _MOST_MISSED:
        say(f"  and {len(missed) - _MOST_MISSED} more, which --json and --lcov list")
