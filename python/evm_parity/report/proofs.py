"""The answers of `prove`: as JSON, for a terminal, as JUnit and as a page."""

from collections import Counter
from collections.abc import Sequence

from evm_parity.abi.records import SCHEMA
from evm_parity.errors import UNJUDGED
from evm_parity.prove.proof import PROVED, REFUTED, UNKNOWN
from evm_parity.prove.session import Verdict
from evm_parity.report.builds import build_notes, builds_document, print_builds
from evm_parity.report.documents import Document, build_facts, tool_version
from evm_parity.report.junit import TestCase, junit
from evm_parity.report.terminal import counted, print_details, print_table, say

_HEADINGS = ("check", "answer", "seconds")


def proofs_document(verdicts: Sequence[Verdict], seed: int) -> Document:
    statuses = {verdict.answer.status for verdict in verdicts}
    builds = [(verdict.name, verdict.check.artifact) for verdict in verdicts if verdict.check]
    return {
        "schema": SCHEMA,
        "tool": tool_version(),
        "seed": seed,
        "exitStatus": 1 if REFUTED in statuses else 0 if statuses == {PROVED} else UNJUDGED,
        "checks": list(map(_check, verdicts)),
        "builds": [{"name": name} | build_facts(artifact) for name, artifact in builds],
        **builds_document(builds),
    }


def _check(verdict: Verdict) -> Document:
    answer = verdict.answer
    return {
        "name": verdict.name,
        "status": answer.status,
        "assumes": answer.assumes,
        "bounds": answer.bounds,
        "reason": answer.reason or next((finding.summary for finding in verdict.findings), ""),
        "seconds": round(verdict.seconds, 2),
        "cached": answer.is_cached,
        "findings": [{"kind": one.kind, "details": one.details, "record": one.record} for one in verdict.findings],
        "savedTo": verdict.saved_to and str(verdict.saved_to),
    }


def _rows(document: Document) -> list[list[str]]:
    return [
        [one["name"], one["status"], "cached" if one["cached"] else f"{one['seconds']:.1f}"]
        for one in document["checks"]
    ]


def _notes(document: Document) -> list[str]:
    notes = []
    for check in document["checks"]:
        bounds = "; ".join(f"{name}: {bound}" for name, bound in check["bounds"].items())
        notes += [f"{check['name']} is unknown: {check['reason']}."] * (check["status"] == UNKNOWN)
        notes += [f"{check['name']} is proved within these bounds: {bounds}."] * bool(bounds)
        notes += [f"{check['name']} assumes: {'; '.join(check['assumes'])}."] * bool(check["assumes"])
    return notes


def _summary(document: Document) -> str:
    counts = Counter(check["status"] for check in document["checks"])
    return f"{counted(counts.total(), 'check')}: " + ", ".join(
        f"{counts[one]} {one}" for one in (PROVED, REFUTED, UNKNOWN)
    )


def print_proofs(document: Document) -> None:
    for check in document["checks"]:
        for finding in check["findings"]:
            saved = {"saved": check["savedTo"]} if check["savedTo"] else {}
            print_details(f"{check['name']}: {finding['kind']}", finding["details"] | saved)
    print_table(_HEADINGS, _rows(document))
    say()
    for note in _notes(document):
        say(note)
    print_builds(document)
    say(f"{_summary(document)}.", "bold")


def proofs_junit(document: Document) -> str:
    problems = {PROVED: "", REFUTED: "failure", UNKNOWN: "error"}
    cases = [
        TestCase(one["name"], one["seconds"], problems[one["status"]], one["reason"]) for one in document["checks"]
    ]
    return junit("evm-parity prove", cases, _notes(document) + build_notes(document))


def proofs_html(document: Document) -> str:
    from evm_parity.report.html import verdict_page

    return verdict_page(
        title="evm-parity prove",
        verdict={0: PROVED, 1: REFUTED}.get(document["exitStatus"], UNKNOWN),
        summary=_summary(document),
        headings=_HEADINGS,
        rows=_rows(document),
        notes=_notes(document) + build_notes(document),
        findings=[
            one | {"where": "", "name": check["name"]} for check in document["checks"] for one in check["findings"]
        ],
        facts={"tool": document["tool"], "seed": document["seed"]},
        builds=document["builds"],
    )
