"""An audit: as JSON, for a terminal, as a page, as JUnit and as CSV."""

import csv
import re
from collections.abc import Callable
from typing import TextIO

from evm_parity.abi.records import SCHEMA
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.report.builds import build_notes, builds_document, print_builds
from evm_parity.report.documents import Document, build_facts, tool_version
from evm_parity.report.junit import TestCase, junit
from evm_parity.report.terminal import counted, print_details, print_table, say

_VERDICTS = (AGREE, MISMATCH, INCONCLUSIVE)
_HEADINGS = ("function", *_VERDICTS)
_MOST_PRINTED = 20


def audit_document(ledger: Ledger) -> Document:
    names = sorted({name for name, _ in ledger.counts})
    return {
        "schema": SCHEMA,
        "rows": ledger.counts.total(),
        **{verdict: ledger.total(verdict) for verdict in _VERDICTS},
        "passedOver": ledger.passed_over,
        "withoutRevertData": ledger.without_revert_data,
        "exitStatus": ledger.exit_status,
        "functions": [
            {"name": name} | {verdict: ledger.counts[name, verdict] for verdict in _VERDICTS} for name in names
        ],
        "findings": [e._asdict() | {"gaps": {name: str(gap) for name, gap in e.gaps.items()}} for e in ledger.entries],
        "gapsByDigits": dict(sorted(ledger.gap_sizes.items())),
        "facts": ledger.facts | {"tool": tool_version()},
        "builds": [{"name": name} | build_facts(artifact) for name, artifact in sorted(ledger.builds.items())],
        **builds_document(ledger.builds.items()),
    }


def _rows(document: Document) -> list[list[str]]:
    return [
        [row["name"] or "(not read)", *(f"{row[verdict]:,}" for verdict in _VERDICTS)] for row in document["functions"]
    ]


def _summary(document: Document) -> str:
    return f"{counted(document['rows'], 'row')}: " + ", ".join(
        f"{document[verdict]:,} {verdict}" for verdict in _VERDICTS
    )


def _left_out(document: Document, shown: int) -> list[str]:
    more = document["rows"] - document[AGREE] - min(shown, len(document["findings"]))
    notes = {
        "Rows that do not agree and are not shown (--csv lists them all)": max(more, 0),
        "Calls that belong to no check, and were passed over": document["passedOver"],
        "Rows that say only that the call failed, so that no revert data was compared": document["withoutRevertData"],
    }
    return [f"{what}: {count:,}." for what, count in notes.items() if count]


def _heading(finding: Document) -> str:
    return ": ".join(filter(None, (finding["where"], finding["name"], finding["kind"])))


def print_audit(document: Document) -> None:
    print_table(_HEADINGS, _rows(document), left=1)
    for finding in sorted(document["findings"], key=lambda finding: finding["verdict"] != MISMATCH)[:_MOST_PRINTED]:
        print_details(_heading(finding), finding["details"], "bold red" if finding["verdict"] == MISMATCH else "yellow")
    for note in _left_out(document, _MOST_PRINTED):
        say(note)
    if "block" in document["facts"]:
        print_details("Audited", document["facts"], "bold")
    say()
    print_builds(document)
    say(_summary(document) + ("." if document["rows"] else "; nothing was checked."), "bold")


def audit_html(document: Document) -> str:
    from evm_parity.report.html import VERDICTS, gap_bars, verdict_page

    return verdict_page(
        title="evm-parity audit",
        verdict=VERDICTS.get(document["exitStatus"], INCONCLUSIVE),
        summary=_summary(document),
        headings=_HEADINGS,
        rows=_rows(document),
        notes=_left_out(document, len(document["findings"])) + build_notes(document),
        findings=document["findings"],
        bars=gap_bars(document["gapsByDigits"]),
        facts=document["facts"],
        builds=document["builds"],
    )


def audit_junit(document: Document) -> str:
    cases = []
    for row, cells in zip(document["functions"], _rows(document), strict=True):
        problem = "failure" if row[MISMATCH] else "error" if row[INCONCLUSIVE] else ""
        detail = "\n".join(_heading(finding) for finding in document["findings"] if finding["name"] == row["name"])
        cases.append(
            TestCase(cells[0], 0, problem, f"{row[MISMATCH]} mismatch, {row[INCONCLUSIVE]} inconclusive", detail)
        )
    if document["exitStatus"] and not any(case.problem for case in cases) and cases:
        cases.append(TestCase("the build", 0, "error", "; ".join(document["buildWarnings"])))
    return junit(
        "evm-parity audit", cases or [TestCase("the audit", 0, "error", "nothing was checked")], build_notes(document)
    )


def entry_writer(stream: TextIO) -> Callable[[Entry], None]:
    """Writes each row that does not agree, as it is found."""
    writer = csv.writer(stream)
    writer.writerow(["verdict", "where", "function", "kind", "details"])

    def write(entry: Entry) -> None:
        details = "; ".join(f"{label}: {text}" for label, text in entry.details.items())
        writer.writerow(map(_as_text, (entry.verdict, entry.where, entry.name, entry.kind, details)))

    return write


def _as_text(cell: str) -> str:
    """Keeps a spreadsheet from reading the cell as a formula."""
    is_formula = cell.lstrip()[:1] in ("=", "+", "-", "@") or cell[:1] in ("\t", "\r")
    return "'" + cell if is_formula and not re.fullmatch(r"[+-]?\d+(\.\d+)?", cell) else cell
