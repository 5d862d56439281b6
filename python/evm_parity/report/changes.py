"""What a contract change does: as JSON, for a terminal, and as Markdown for a pull request."""

import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from evm_parity.abi.events import Events
from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.records import SCHEMA, outcome_fields
from evm_parity.abi.text import describe_outcome, show_members, to_json
from evm_parity.diff.changes import Change
from evm_parity.diff.contrast import ContrastJob, Example
from evm_parity.report.builds import build_notes, builds_document, print_builds
from evm_parity.report.documents import Document
from evm_parity.report.terminal import print_details, print_table, say

_HEADINGS = ("function", "status", "what", "gas")


def changes_document(changes: Sequence[Change], ref: str, seed: int) -> Document:
    builds = builds_document(
        (f"the {side} {change.name}", artifact)
        for change in changes
        for side, artifact in zip(("old", "new"), change.builds, strict=False)
    )
    return {"schema": SCHEMA, "ref": ref, "seed": seed, "functions": list(map(_function, changes)), **builds}


def _function(change: Change) -> Document:
    entry: Document = {"name": change.name, "status": change.status, "why": change.why, "touched": change.is_touched}
    if (contrast := change.contrast) and (job := change.job):
        entry |= {"cases": contrast.cases, "differences": dict(contrast.counts)}
        entry["smallest"] = {kind: _example(job, example) for kind, example in contrast.smallest.items()}
        if contrast.largest_gap:
            gap, example = contrast.largest_gap
            direction = "both ways" if len(contrast.signs) > 1 else "up" if gap > 0 else "down"
            entry["largestGap"] = {"wei": str(gap), "direction": direction, **_example(job, example)}
        if contrast.gas:
            entry["gas"] = dict(zip(("old", "new"), contrast.gas, strict=True))
    return entry


def _example(job: ContrastJob, example: Example) -> Document:
    drawn = example.constructor_args
    details = {"deployed with": show_members(job.new.constructor, drawn)} if drawn else {}
    details |= {
        "input": show_members(job.new.parameters, example.case),
        "old": describe_outcome(example.old, job.old.results, job.old.errors),
        "new": describe_outcome(example.new, job.new.results, job.new.errors),
    } | gap_detail(gaps(job.new.results, example.new, example.old), "new", "old")
    if example.old_logs != example.new_logs:
        for side, target, logs in (("old", job.old, example.old_logs), ("new", job.new, example.new_logs)):
            details[f"{side} events"] = (
                "; ".join(map(Events(target.artifact.name, target.artifact.abi).describe, logs)) or "none"
            )
    return {
        "constructorArgs": to_json(job.new.constructor, drawn) if drawn else None,
        "args": to_json(job.new.parameters, example.case),
        "old": outcome_fields(job.old.results, example.old),
        "new": outcome_fields(job.new.results, example.new),
        "details": details,
    }


def _short(gap: int) -> str:
    """The example under the table has every digit."""
    return f"{gap:+}" if abs(gap) < 10**12 else f"about {gap:+.2e}"


def _row(entry: Document) -> list[str]:
    what = [entry["why"]] if entry["why"] else []
    what += [f"{kind} in {count:,} of {entry['cases']:,}" for kind, count in entry.get("differences", {}).items()]
    if gap := entry.get("largestGap"):
        what.append(f"goes {gap['direction']}, largest gap {_short(int(gap['wei']))} wei")
    gas = entry.get("gas")
    cost = f"{gas['old']:,} to {gas['new']:,} ({gas['new'] - gas['old']:+,})" if gas else ""
    return [entry["name"], entry["status"], "; ".join(what), cost]


def _examples(document: Document) -> Iterator[tuple[str, dict[str, str]]]:
    for entry in document["functions"]:
        for kind, example in entry.get("smallest", {}).items():
            yield f"{entry['name']}: {kind}, smallest example", example["details"]
        gap = entry.get("largestGap")
        if gap and abs(int(gap["wei"])) > 1:
            yield f"{entry['name']}: largest gap", gap["details"]


def _rows(document: Document, shows_all: bool) -> list[list[str]]:
    return [_row(entry) for entry in document["functions"] if shows_all or entry["touched"]]


def _summary(document: Document) -> str:
    counts = Counter(entry["status"] for entry in document["functions"])
    return f"Against {document['ref']}: {', '.join(f'{count} {status}' for status, count in sorted(counts.items()))}."


def print_changes(document: Document, shows_all: bool) -> None:
    if rows := _rows(document, shows_all):
        print_table(_HEADINGS, rows, left=3)
    for heading, details in _examples(document):
        print_details(heading, details)
    say()
    print_builds(document)
    say(f"{_summary(document)} Seed {document['seed']}.", "bold")


def _plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*_\[\]|~@#$]", lambda sign: f"&#{ord(sign[0])};", html.escape(text, quote=False))


def changes_markdown(document: Document, shows_all: bool) -> str:
    lines = ["### evm-parity diff", "", _plain(" ".join([_summary(document), *build_notes(document)]))]
    if rows := _rows(document, shows_all):
        lines += ["", *(f"| {' | '.join(map(_plain, row))} |" for row in (_HEADINGS, ["---"] * len(_HEADINGS), *rows))]
    for heading, details in _examples(document):
        width = max(map(len, details))
        # An indented block has no fence for a revert string to close.
        lines += [
            "",
            f"**{_plain(heading)}**",
            "",
            *(f"    {label:<{width}}  {text}" for label, text in details.items()),
        ]
    return "\n".join(lines) + "\n"
