"""Rounding errors, as JSON and for a terminal."""

from collections import Counter
from collections.abc import Sequence
from decimal import Context
from fractions import Fraction

from evm_parity.abi.records import SCHEMA
from evm_parity.abi.text import show_members, to_json
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.report.builds import builds_document, print_builds
from evm_parity.report.documents import Document
from evm_parity.report.terminal import counted, print_details, print_table, say
from evm_parity.rounding.survey import Sample, Survey

Surveys = Sequence[tuple[FunctionCheck, Survey]]

_TITLES = {"below": "most below", "above": "most above", "usual": "most on usual inputs", "relative": "most relative"}


def _short(value: Fraction, digits: int = 4) -> str:
    """Cut, not rounded, so that an error just under a wei never reads as a whole one."""
    return f"{Context(prec=digits, rounding='ROUND_DOWN').divide(value.numerator, value.denominator):g}"


def _sample_json(check: FunctionCheck, sample: Sample) -> Document:
    figures = {"result": sample.result, "exact": sample.exact, "error": sample.error, "relative": sample.relative}
    return {"args": to_json(check.target.parameters, sample.case)} | {key: str(value) for key, value in figures.items()}


def rounding_document(surveys: Surveys, seed: int) -> Document:
    checks = [
        {
            "name": check.name,
            "status": survey.status,
            "claim": str(check.mirror.exact),
            "direction": survey.direction,
            "cases": survey.cases,
            "worst": {measure: _sample_json(check, sample) for measure, sample in survey.worst.items()},
            "broken": survey.broken and _sample_json(check, survey.broken),
            "finding": survey.finding and {"kind": survey.finding.kind, "details": survey.finding.details},
            "unjudged": survey.why_unjudged if survey.status == "unjudged" else None,
        }
        for check, survey in surveys
    ]
    return {"schema": SCHEMA, "seed": seed, "checks": checks, **_builds(surveys)}


def _builds(surveys: Surveys) -> Document:
    return builds_document((check.name, check.artifact) for check, _ in surveys)


def _details(check: FunctionCheck, sample: Sample) -> dict[str, str]:
    return {
        "input": show_members(check.target.parameters, sample.case),
        "contract": str(sample.result),
        "exact": _short(sample.exact, len(str(abs(sample.result))) + 6),
        "error": f"{_short(sample.error, 8)} wei, {_short(sample.relative)} of the value",
    }


def print_rounding(surveys: Surveys, seed: int, shows_inputs: bool) -> None:
    rows = []
    for check, survey in surveys:
        figures = {key: _short(one.relative if key == "relative" else one.error) for key, one in survey.worst.items()}
        cells = [figures.get(measure, "0") for measure in _TITLES]
        rows.append([check.name, survey.status, str(check.mirror.exact), survey.direction, *cells])
    print_table(["check", "status", "claim", "goes", *_TITLES.values()], rows, left=4)
    for check, survey in surveys:
        for measure, sample in survey.worst.items() if shows_inputs else ():
            print_details(f"{check.name}: {_TITLES[measure]}", _details(check, sample), "bold")
        if survey.broken:
            print_details(f"{check.name}: the claim '{check.mirror.exact}' is broken", _details(check, survey.broken))
        if survey.finding:
            print_details(f"{check.name}: {survey.finding.kind}", survey.finding.details)
        if survey.status == "unjudged":
            print_details(f"{check.name}: unjudged", {"why": survey.why_unjudged}, "bold yellow")
    counts = Counter(survey.status for _, survey in surveys)
    totals = ", ".join(
        f"{counts[key]} {key}" for key in ("broken", "mismatch", "unjudged") if counts[key] or key == "broken"
    )
    say()
    print_builds(_builds(surveys))
    say(f"{counted(len(surveys), 'claim')}, {totals}. Errors are result less exact, in wei. Seed {seed}.", "bold")
