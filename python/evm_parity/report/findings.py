"""A run's findings in the order in which they matter."""

from collections.abc import Sequence
from typing import NamedTuple

from evm_parity.report.documents import Document

_ORDER = ("wrong value", "model fails", "reverts")


class Ranked(NamedTuple):
    faults: list[Document]
    """Each with its check's `name` and `savedTo`."""
    by_revert: dict[str, list[Document]]
    """The reverts that models lack, by their cause, where there is more than one to fold."""


def ranked(checks: Sequence[Document]) -> Ranked:
    """Every function's first fault of a rank comes before any function's second."""
    placed = []
    for check in checks:
        for index, finding in enumerate(check["findings"]):
            turn = sum(other["rank"] == finding["rank"] for other in check["findings"][:index])
            placed.append(
                (_ORDER.index(finding["rank"]), turn, finding | {"name": check["name"], "savedTo": check["savedTo"]})
            )
    findings = [finding for *_, finding in sorted(placed, key=lambda entry: entry[:2])]
    lacking = [one for one in findings if one["rank"] == "reverts" and "revert" not in one["record"]["model"]]
    lacking = [one for one in lacking if not one["kind"].startswith("the model raises")]
    if len(lacking) < 2:
        return Ranked(findings, {})
    by_revert: dict[str, list[Document]] = {}
    for finding in lacking:
        revert = finding["details"]["contract"].removeprefix("reverts ")
        is_custom = "(" in revert and not revert.startswith(("Panic(", "Error("))
        by_revert.setdefault(revert.partition("(")[0] if is_custom else revert, []).append(finding)
    return Ranked([finding for finding in findings if finding not in lacking], by_revert)
