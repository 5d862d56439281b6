"""A fuzz run as a page."""

from collections import Counter

from evm_parity.abi.gaps import gap_size
from evm_parity.report.blind_spots import BLIND_HEADING, blind_lines
from evm_parity.report.builds import build_notes
from evm_parity.report.documents import Document
from evm_parity.report.findings import ranked
from evm_parity.report.fuzz_text import HEADINGS, table_row
from evm_parity.report.html import VERDICTS, gap_bars, render_page
from evm_parity.report.ports import leftover_lines


def fuzz_html(document: Document) -> str:
    checks = document["checks"]
    faults, by_revert = ranked(checks)
    findings = [finding | {"where": ""} for finding in faults]
    facts = {"tool": document["tool"], "seed": document["seed"]}
    facts |= {key: value for key, value in document["plan"].items() if value is not None}
    facts["engine"] = ", ".join(sorted({check["engine"] for check in checks if check["engine"]}))
    notes = [
        f"{check['name']}: {note}"
        for check in checks
        for note in (check["error"], check["unjudged"], *check["warnings"])
        if note
    ]
    return render_page(
        "verdict.html",
        title="evm-parity fuzz",
        verdict=VERDICTS.get(document["exitStatus"], "inconclusive"),
        summary=f"{sum(check['cases'] for check in checks):,} cases in {len(checks)} checks",
        headings=HEADINGS,
        rows=list(map(table_row, checks)),
        notes=["The run was interrupted."] * document["interrupted"]
        + document["warnings"]
        + notes
        + build_notes(document),
        findings=findings,
        maxima=[best | {"check": check["name"]} for check in checks for best in check["maxima"]],
        bars=gap_bars(Counter(gap_size(int(gap)) for finding in findings for gap in finding["gaps"].values())),
        never_reached=document["coverage"]["neverReached"] if document["coverage"] else [],
        counts={check["name"]: check["counts"] for check in checks if check["counts"]},
        facts=facts,
        builds=[check for check in checks if check["compiler"]],
        by_revert=by_revert,
        blind_heading=BLIND_HEADING,
        blind_spots=blind_lines(checks),
        unbound=list(leftover_lines(document["unbound"])),
    )
