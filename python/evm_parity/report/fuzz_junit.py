"""A fuzz run as JUnit XML."""

from evm_parity.report.builds import build_notes
from evm_parity.report.documents import Document
from evm_parity.report.junit import TestCase, junit


def fuzz_junit(document: Document) -> str:
    cases = []
    for check in document["checks"]:
        problem = {"agree": "", "mismatch": "failure", "error": "error", "unjudged": "error"}[check["status"]]
        message = (
            check["error"]
            or check["unjudged"]
            or "; ".join(finding["kind"] for finding in check["findings"])
            or "nothing was checked"
        )
        lines = [f"{label}: {text}" for finding in check["findings"] for label, text in finding["details"].items()]
        cases.append(TestCase(check["name"], check["seconds"], problem, message, "\n".join(lines)))
    if document["interrupted"]:
        cases.append(TestCase("the whole run", problem="error", message="interrupted"))
    elif document["exitStatus"] and not any(case.problem for case in cases):
        cases.append(TestCase("the whole run", 0, "error", "; ".join(document["warnings"]) or "nothing was checked"))
    return junit("evm-parity fuzz", cases, build_notes(document))
