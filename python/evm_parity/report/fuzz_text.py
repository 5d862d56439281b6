"""A fuzz run, for a terminal."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from evm_parity.checks.results import Result
from evm_parity.report.blind_spots import BLIND_HEADING, blind_lines
from evm_parity.report.builds import print_builds
from evm_parity.report.documents import Document
from evm_parity.report.findings import ranked
from evm_parity.report.ports import print_leftovers
from evm_parity.report.terminal import complain, counted, listed, print_details, print_table, say, warn

HEADINGS = ("check", "status", "cases", "reverted", "compared", "per second", "lines", "branches")

_MOST_MISSED = 20
_LONG_TABLE = 12
_MOST_DETAILED, _MOST_IN_A_LINE, _MOST_NAMED = 5, 15, 4


def progress_line(finished: int, total: int, running: Sequence[Result]) -> str:
    parts = []
    for result in running:
        planned = f"/{result.planned:,}" if result.planned else ""
        parts.append(f"{result.check.name} {result.tally.cases:,}{planned} {result.check.unit}")
    return f"[{finished}/{total}] {', '.join(parts)}"


def print_fuzz(document: Document) -> None:
    """The faults first. A long run with a port or with many faults is cut short, and the HTML report has the rest."""
    checks = document["checks"]
    faults, by_revert = ranked(checks)
    is_brief = len(checks) > _LONG_TABLE and (document["hasPort"] or len(faults) > _MOST_DETAILED)
    _print_faults(faults, is_brief)
    if by_revert:
        say()
        say("Reverts that the model lacks (only the contract reverts), by cause:", "bold red")
        for revert, findings in list(by_revert.items())[: _MOST_NAMED * 2 if is_brief else None]:
            names = list(dict.fromkeys(finding["name"] for finding in findings))
            say(f"  {revert}: {listed(names, _MOST_NAMED)}")
        say("  --reverts ignore compares only where the contract returns; --html has an input for each.", "dim")
    for check in checks:
        for best in check["maxima"]:
            say()
            say(f"{check['name']}: the greatest {best['name']} found is {best['value']}", "bold")
            for label, text in best["steps"].items():
                say(f"  {label}  {text}")
        if check["unjudged"]:
            say()
            say(f"{check['name']}: unjudged: {check['unjudged'].removeprefix(check['name']).lstrip(': ')}", "yellow")
    say()
    _print_statuses(checks) if is_brief else print_table(HEADINGS, map(table_row, checks))
    if document["coverage"]:
        _print_coverage(document["coverage"], _MOST_NAMED if is_brief else _MOST_MISSED)
    if blind := blind_lines(checks):
        _print_list(f"{BLIND_HEADING}:", blind, _MOST_NAMED if is_brief else _MOST_MISSED, "which --html lists")
    print_leftovers(document["unbound"], _MOST_NAMED * 2 if is_brief else None)
    warnings = [f"{check['name']}: {warning}" for check in checks for warning in check["warnings"]]
    if is_brief and len(warnings) > _MOST_NAMED:
        warnings[_MOST_NAMED:] = [f"and {len(warnings) - _MOST_NAMED} more, which --html lists"]
    for warning in warnings + document["warnings"]:
        warn(warning)
    for check in checks:
        if check["error"]:
            complain(check["error"])
    statuses = ", ".join(
        f"{number} {status}" for status, number in sorted(Counter(c["status"] for c in checks).items())
    )
    cases, twice = (sum(check[key] for check in checks) for key in ("cases", "crossChecked"))
    compared = sum(check["compared"] for check in checks)
    share = f" of which {compared / cases:.1%} returned and were compared," if compared < cases else ""
    if resumed := sum(check["resumed"] for check in checks):
        say(f"{counted(resumed, 'more step')} went on from the sequences of an earlier run.")
    say("Interrupted; this is what was done." if document["interrupted"] else "")
    print_builds(document)
    say(
        f"{counted(len(checks), 'check')}: {statuses or 'nothing was checked'}. "
        f"{counted(cases, 'case')},{share} {twice:,} on both engines. Seed {document['seed']}.",
        "bold",
    )


def _print_faults(faults: Sequence[Document], is_brief: bool) -> None:
    detailed = _MOST_DETAILED if is_brief else len(faults)
    for fault in faults[:detailed]:
        details = fault["details"] | ({"saved": fault["savedTo"]} if fault["savedTo"] else {})
        shown = {label: text for label, text in details.items() if not is_brief or label not in ("saved", "confirmed")}
        print_details(f"{fault['name']}: {fault['kind']}", shown)
    if faults[detailed:]:
        say()
        say("More faults, with their inputs in --html:", "bold red")
    for fault in faults[detailed : detailed + _MOST_IN_A_LINE]:
        cause = fault["cause"] or {}
        spot = cause.get("model") or cause.get("contract") or {}
        place = [f"{Path(spot['file']).name}:{spot['line']}"] if spot.get("file") else []
        say(", ".join([f"  {fault['name']}: {fault['kind']}", *place, *filter(None, [cause.get("pattern")])]))
    if (more := len(faults) - detailed - _MOST_IN_A_LINE) > 0:
        say(f"  and {more} more")


def _print_list(heading: str, lines: Sequence[str], most: int, where_the_rest_is: str) -> None:
    say()
    say(heading)
    for line in lines[:most]:
        say(f"  {line}")
    if len(lines) > most:
        say(f"  and {len(lines) - most} more, {where_the_rest_is}")


def _print_statuses(checks: Sequence[Document]) -> None:
    agreeing: dict[str, list[str]] = {}
    for check in checks:
        if check["status"] == "agree":
            library, _, function = check["name"].partition("(")[0].rpartition(".")
            agreeing.setdefault(library, []).append(function)
    for library, functions in agreeing.items():
        say(
            f"agree: {library + ': ' * bool(library)}{listed(list(dict.fromkeys(functions)), _MOST_NAMED * 2)}", "green"
        )


def table_row(check: Document) -> list[str]:
    cases, coverage = check["cases"], check["coverage"]
    shares = [_fraction(coverage[key]) if coverage else "-" for key in ("lines", "branches")]
    rate = f"{cases / check['seconds']:,.0f}" if check["seconds"] else "-"
    return [
        check["name"],
        check["status"],
        f"{cases:,}",
        f"{check['reverted'] / (cases or 1):.1%}",
        f"{check['compared'] / (cases or 1):.1%}",
        rate,
        *shares,
    ]


def _fraction(share: dict[str, int]) -> str:
    return f"{share['reached']}/{share['total']}"


def _print_coverage(coverage: Document, most: int) -> None:
    missed = [f"never reached: {miss['file']}:{miss['line']}  {miss['what']}" for miss in coverage["neverReached"]]
    heading = f"Reached in all: {_fraction(coverage['lines'])} lines, {_fraction(coverage['branches'])} branches."
    _print_list(heading, missed, most, "which --json and --lcov list")
