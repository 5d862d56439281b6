"""What a contract change does: as JSON, for a terminal, as Markdown for a pull request, and as a page."""

import html
import re
from collections import Counter
from collections.abc import Iterator

from evm_parity.abi.events import Events
from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.records import SCHEMA, outcome_fields
from evm_parity.abi.text import describe_outcome, show_members, to_json
from evm_parity.diff.changes import Change
from evm_parity.diff.contrast import ContrastJob, Example
from evm_parity.diff.stage import NAMES
from evm_parity.diff.verdicts import Comparison
from evm_parity.report.builds import build_notes, builds_document, print_builds
from evm_parity.report.documents import Document, tool_version
from evm_parity.report.terminal import listed, print_details, print_table, say

_HEADINGS = ("function", "status", "what", "gas")
_MOST_LINES = 12


def changes_document(comparison: Comparison, ref: str, seed: int) -> Document:
    changes = comparison.changes
    builds = builds_document(
        (f"the {side} {change.name}", artifact)
        for change in changes
        for side, artifact in zip(("old", "new"), change.builds, strict=False)
    )
    lines = [
        {"version": NAMES[side], "file": file, "line": number, "text": text, "reached": is_reached}
        for (side, file, number, text), is_reached in sorted(
            comparison.lines.items(), key=lambda item: (*item[0][1:3], item[0])
        )
    ]
    return {
        "schema": SCHEMA,
        "ref": ref,
        "seed": seed,
        "exitStatus": comparison.exit_status,
        "functions": list(map(_function, changes)),
        "changedLines": lines,
        "notes": comparison.notes,
        **builds,
    }


def _function(change: Change) -> Document:
    entry: Document = {"name": change.name, "status": change.status, "why": change.why, "touched": change.is_touched}
    entry["unjudged"] = change.is_unjudged
    if change.steps is not None:
        entry["steps"] = change.steps
        entry["sequences"] = [{"kind": one.kind, "details": one.details, **one.record} for one in change.sequences]
    if change.gas:
        entry["gas"] = dict(zip(NAMES, change.gas, strict=True))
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


def _status(entry: Document) -> str:
    return "unjudged" if entry["unjudged"] else str(entry["status"])


def _row(entry: Document) -> list[str]:
    what = [entry["why"]] if entry["why"] else []
    what += [f"{kind} in {count:,} of {entry['cases']:,}" for kind, count in entry.get("differences", {}).items()]
    kinds = dict.fromkeys(one["kind"] for one in entry.get("sequences", ()))
    what += [kind for kind in kinds if kind not in entry.get("differences", {})]
    if gap := entry.get("largestGap"):
        what.append(f"goes {gap['direction']}, largest gap {_short(int(gap['wei']))} wei")
    gas = entry.get("gas")
    cost = f"{gas['old']:,} to {gas['new']:,} ({gas['new'] - gas['old']:+,})" if gas else ""
    return [entry["name"], _status(entry), "; ".join(what), cost]


def _examples(document: Document) -> Iterator[tuple[str, dict[str, str]]]:
    for entry in document["functions"]:
        sequences = entry.get("sequences", ())
        for sequence in sequences:
            yield f"{entry['name']}: {sequence['kind']}, shortest sequence", sequence["details"]
        for kind, example in entry.get("smallest", {}).items():
            if all(sequence["kind"] != kind for sequence in sequences):
                yield f"{entry['name']}: {kind}, smallest example", example["details"]
        gap = entry.get("largestGap")
        if gap and abs(int(gap["wei"])) > 1:
            yield f"{entry['name']}: largest gap", gap["details"]


def _rows(document: Document, shows_all: bool) -> list[list[str]]:
    return [_row(entry) for entry in document["functions"] if shows_all or entry["touched"]]


def _summary(document: Document) -> str:
    counts = Counter(map(_status, document["functions"]))
    return f"Against {document['ref']}: {', '.join(f'{count} {status}' for status, count in sorted(counts.items()))}."


def _notes(document: Document) -> list[str]:
    """Which changed lines were reached, and what has moved in storage."""
    lines = document["changedLines"]
    reached = dict.fromkeys(
        f"{line['file']}:{line['line']}" for line in lines if line["reached"] and line["version"] == "new"
    )
    counted = f"The search reached {sum(line['reached'] for line in lines)} of {len(lines)} changed lines, old and new"
    missed = [
        f"Never reached, so unjudged: {line['file']}:{line['line']} ({line['version']})  {line['text']}"
        for line in lines
        if not line["reached"]
    ]
    more = [f"And {len(missed) - _MOST_LINES} more, which --json lists."] * (len(missed) > _MOST_LINES)
    said = [f"{counted}{': ' * bool(reached)}{listed(list(reached), _MOST_LINES // 2)}."] * bool(lines)
    return [*said, *missed[:_MOST_LINES], *more, *document["notes"]]


def print_changes(document: Document, shows_all: bool) -> None:
    if rows := _rows(document, shows_all):
        print_table(_HEADINGS, rows, left=3)
    for heading, details in _examples(document):
        print_details(heading, details)
    say()
    for note in _notes(document):
        say(note)
    print_builds(document)
    say(f"{_summary(document)} Seed {document['seed']}.", "bold")


def _plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"[\\`*_\[\]|~@#$]", lambda sign: f"&#{ord(sign[0])};", html.escape(text, quote=False))


def changes_markdown(document: Document, shows_all: bool) -> str:
    lines = ["### evm-parity diff", "", _plain(" ".join([_summary(document), *build_notes(document)]))]
    if rows := _rows(document, shows_all):
        lines += ["", *(f"| {' | '.join(map(_plain, row))} |" for row in (_HEADINGS, ["---"] * len(_HEADINGS), *rows))]
    lines += [line for note in _notes(document) for line in ("", _plain(note))]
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


def changes_html(document: Document, shows_all: bool) -> str:
    from evm_parity.report.html import render_page

    return render_page(
        "diff.html",
        title="evm-parity diff",
        verdict={0: "agree", 1: "changed"}.get(document["exitStatus"], "unjudged"),
        summary=_summary(document),
        headings=_HEADINGS,
        rows=_rows(document, shows_all),
        examples=list(_examples(document)),
        lines=document["changedLines"],
        notes=[*document["notes"], *build_notes(document)],
        facts={"tool": tool_version(), "ref": document["ref"], "seed": document["seed"]},
    )
