"""A fuzz run as a JSON document."""

from collections.abc import Mapping
from typing import Any

from evm_parity.abi.records import SCHEMA
from evm_parity.checks.check import Rank
from evm_parity.checks.declared import Skipped
from evm_parity.checks.results import Result
from evm_parity.checks.standing import WHY
from evm_parity.fuzz.session import Report
from evm_parity.report.builds import builds_document
from evm_parity.report.documents import Document, build_facts, shown_path, tool_version
from evm_parity.report.ports import leftovers_document
from evm_parity.trace.coverage import Coverage

_RANKS = dict(zip(Rank, ("wrong value", "model fails", "reverts"), strict=True))


def fuzz_document(report: Report) -> Document:
    plan = report.plan
    return {
        "schema": SCHEMA,
        "tool": tool_version(),
        "seed": plan.seed,
        "plan": {
            "cases": plan.cases,
            "seconds": plan.seconds,
            "guided": plan.is_guided,
            "shard": "{}/{}".format(*plan.part),
        },
        "interrupted": report.was_interrupted,
        "exitStatus": report.exit_status,
        "warnings": report.warnings,
        **builds_document((r.check.name, artifact) for r in report.results for artifact in r.check.artifacts),
        "checks": [*(_check(result, report) for result in report.results), *map(_skipped, report.skipped)],
        "unbound": leftovers_document(report.leftovers),
        "hasPort": bool(report.leftovers),
        "coverage": _coverage(Coverage.merged(report.coverage.values())) if report.coverage else None,
    }


def _check(result: Result, report: Report) -> Document:
    check, tally = result.check, result.tally
    coverage, saved_to = report.coverage.get(check.name), report.saved_to.get(check.name)
    return {
        "name": check.name,
        "status": result.status,
        "cases": tally.cases,
        "reverted": tally.reverted,
        "compared": tally.cases - tally.reverted * check.skips_reverts,
        "seconds": round(result.seconds, 4),
        "unit": check.unit,
        "replayed": tally.replayed,
        "crossChecked": tally.cross_checked,
        "counts": dict(sorted(tally.counts.items())),
        "findings": [
            {
                "kind": finding.kind,
                "details": finding.details,
                "gaps": {name: str(gap) for name, gap in finding.gaps.items()},
                "record": finding.record,
                "rank": _RANKS[finding.rank],
                "cause": finding.cause,
            }
            for finding in tally.findings
        ],
        "savedTo": str(saved_to) if saved_to else None,
        "error": str(result.failure) if result.failure else None,
        "unjudged": "; ".join(result.why_unjudged) if result.status == "unjudged" else None,
        "warnings": result.warnings,
        "resumed": tally.resumed,
        "notJudged": [
            {"name": name, "why": WHY[one.reach], "changesState": one.changes_state}
            for name, one in tally.functions.items()
            if one.reach in WHY
        ],
        "maxima": [
            {"name": name, "value": str(best.value), "steps": best.steps, "record": best.record}
            for name, best in tally.maxima.items()
        ],
        "blindSpots": [spot._asdict() for spot in tally.blind],
        "coverage": _coverage(coverage) if coverage else None,
        "engine": result.engine,
        **build_facts(check.artifact),
    }


def _skipped(one: Skipped) -> Document:
    nothing = dict.fromkeys(["cases", "reverted", "compared", "seconds", "replayed", "resumed", "crossChecked"], 0)
    absent = dict.fromkeys(["savedTo", "error", "unjudged", "coverage", "engine", "compiler", "codeHash"])
    status = "error" if one.error_status else "unjudged"
    empty = {"unit": "cases", "counts": {}, "findings": [], "warnings": [], "blindSpots": []}
    empty |= {"notJudged": [], "maxima": []}
    return {"name": one.name, "status": status, **nothing, **absent, **empty, status: one.why}


def _coverage(coverage: Coverage) -> Document:
    missed = coverage.never_reached()
    return {
        "lines": _share(coverage.lines),
        "branches": _share(coverage.branches),
        "neverReached": [{"file": shown_path(line.file), "line": line.number, "what": what} for line, what in missed],
    }


def _share(hits: Mapping[Any, int]) -> dict[str, int]:
    return {"reached": sum(map(bool, hits.values())), "total": len(hits)}
