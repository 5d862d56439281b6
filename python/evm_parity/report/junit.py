"""JUnit XML, as CI servers read it."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree


class TestCase(NamedTuple):
    name: str
    seconds: float = 0
    problem: str = ""
    """Empty, "failure" or "error"."""
    message: str = ""
    detail: str = ""


def junit(suite_name: str, cases: Sequence[TestCase], notes: Sequence[str]) -> str:
    counts = {f"{kind}s": str(sum(case.problem == kind for case in cases)) for kind in ("failure", "error")}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", counts, name=suite_name, tests=str(len(cases)))
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=suite_name, name=_legal(case.name))
        element.set("time", f"{case.seconds:.3f}")
        if case.problem:
            ElementTree.SubElement(element, case.problem, message=_legal(case.message)).text = _legal(case.detail)
    ElementTree.SubElement(suite, "system-out").text = _legal("\n".join(notes))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"


def _legal(text: str) -> str:
    """XML cannot hold most control characters, even escaped."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
