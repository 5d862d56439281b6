"""Which lines and branches of the Solidity a check's inputs reached.

The optimizer merges and moves code, so the inputs that took new branches are run again on a build without it.
"""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from evm_parity.compiler.artifacts import Artifact, try_compile
from evm_parity.compiler.build import CompileError, Request
from evm_parity.compiler.contracts import Contract
from evm_parity.compiler.functions import Function
from evm_parity.compiler.syntax import Node, span, walk
from evm_parity.evm.engine import Engine
from evm_parity.trace.source_map import MappedCode

_UNOPTIMIZED = {"optimizer": {"enabled": False}, "viaIR": False}
# For code that fits the stack only through the IR: the least optimization that still lets it.
_BARELY_OPTIMIZED = {
    "optimizer": {
        "enabled": False,
        "details": {"yul": True, "yulDetails": {"optimizerSteps": "u:", "stackAllocation": True}},
    },
    "viaIR": True,
}
MOST_STEPS = 2_000_000
_STATEMENTS = ("Statement", "Return", "Break", "Continue", "Assignment", "YulIf", "YulSwitch", "YulForLoop")


Jumps = dict[bytes, set[tuple[int, int]]]
"""Those of one run, by the code that made them."""


class Line(NamedTuple):
    file: str
    number: int
    text: str


class Branch(NamedTuple):
    line: Line
    offset: int
    condition: str
    way: str


@dataclass
class Coverage:
    """For each line and each way of a branch, how many of the kept inputs reached it."""

    lines: dict[Line, int] = field(default_factory=dict)
    branches: dict[Branch, int] = field(default_factory=dict)

    @classmethod
    def merged(cls, parts: Iterable["Coverage"]) -> "Coverage":
        total = cls()
        for part in parts:
            total.lines |= {line: total.lines.get(line, 0) + hits for line, hits in part.lines.items()}
            total.branches |= {way: total.branches.get(way, 0) + hits for way, hits in part.branches.items()}
        return total

    def never_reached(self) -> list[tuple[Line, str]]:
        """A branch on a line that was never reached goes without saying."""
        missed = [(line, line.text) for line, hits in self.lines.items() if not hits]
        for branch, hits in self.branches.items():
            if not hits and self.lines.get(branch.line, 1):
                missed.append((branch.line, f"`{branch.condition}` is never {branch.way}"))
        return sorted(missed)


def coverage_builds(wanted: Sequence[Request]) -> list[Artifact | None]:
    requests = [replace(request, overrides=_UNOPTIMIZED) for request in wanted]
    builds = try_compile(requests)
    failed = [index for index, build in enumerate(builds) if isinstance(build, CompileError)]
    retried = try_compile([replace(requests[index], overrides=_BARELY_OPTIMIZED) for index in failed])
    for index, build in zip(failed, retried, strict=True):
        builds[index] = build
    return [None if isinstance(build, CompileError) else build for build in builds]


def on_code(runs: Iterable[Set[tuple[int, int, int]]], engine: Engine) -> list[Jumps]:
    code_at, found = cache(engine.code), []
    for jumps in runs:
        by_code: Jumps = {}
        for address, at, to in jumps:
            by_code.setdefault(code_at(address), set()).add((at, to))
        found.append(by_code)
    return found


def jumps_in(artifact: Artifact, run: Jumps) -> set[tuple[int, int]]:
    """Deployed code differs from the artifact's in its immutables, but not in its length or its metadata."""
    size, tail = len(artifact.runtime), artifact.runtime[-40:]
    return {jump for code, jumps in run.items() if len(code) == size and code.endswith(tail) for jump in jumps}


def measure(subject: Function | Contract, build: Artifact, runs: Sequence[Jumps]) -> Coverage:
    """The runs are of one of `coverage_builds`."""
    parts = []
    for artifact in build.with_libraries():
        own = [jumps_in(artifact, run) for run in runs]
        parts.append(_coverage(subject, MappedCode(artifact), own, bool(build.settings.get("viaIR"))))
    return Coverage.merged(parts)


def _coverage(
    subject: Function | Contract, code: MappedCode, runs: Sequence[set[tuple[int, int]]], is_ir: bool
) -> Coverage:
    syntax, coverage = subject.syntax, Coverage()
    landings = [{to for _, to in jumps} for jumps in runs]
    for declaration in subject.reached:
        unit = syntax.unit_of(declaration)
        texts = syntax.sources.texts[unit].split("\n")
        for node in walk(declaration["body"]) if declaration.get("body") else ():
            condition, jump_means = _condition(node)
            is_statement = node["nodeType"].endswith(_STATEMENTS) or node["nodeType"] == "YulVariableDeclaration"
            inside = code.within(unit, *span(node)) if condition or is_statement else []
            if not inside:
                continue
            number = syntax.sources.line(unit, span(node)[0])
            line = Line(str(syntax.sources.file(unit)), number, texts[number - 1].strip())
            if is_statement:
                entries = {entry for _, _, position, _ in inside for entry in code.block_of[position]}
                hits = sum(not entries.isdisjoint(landed) for landed in landings)
                coverage.lines[line] = max(coverage.lines.get(line, 0), hits)
            forks = {
                position for start, end, position, name in inside if name == "JUMPI" and (start, end) == span(node)
            }
            if condition and forks:
                text = " ".join(syntax.text(condition).split())
                for jumped in (True, False):
                    way = ("taken" if jumped else "passed") if is_ir else str(jumped == jump_means).lower()
                    hits = sum(any(at in forks and (to != at + 1) == jumped for at, to in jumps) for jumps in runs)
                    coverage.branches[Branch(line, span(condition)[1], text, way)] = hits
    return coverage


def _condition(node: Node) -> tuple[Node | None, bool]:
    """What a node branches on, and the value of it for which solc's plain code generator jumps."""
    if node.get("operator") in ("&&", "||"):
        return node["leftExpression"], node["operator"] == "||"
    if node["nodeType"] == "FunctionCall" and node["expression"].get("name") in ("require", "assert"):
        return node["arguments"][0], True
    return node.get("condition"), node["nodeType"] == "Conditional"
