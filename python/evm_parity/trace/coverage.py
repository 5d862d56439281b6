"""Which lines and branches of the Solidity a check's inputs reached.

The optimizer merges and moves code, so the inputs that took new branches are run again on a build without it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from evm_parity.abi.types import Case
from evm_parity.compiler.artifacts import Artifact, try_compile
from evm_parity.compiler.build import CompileError
from evm_parity.compiler.functions import Function
from evm_parity.compiler.syntax import Node, span, walk
from evm_parity.compiler.wrappers import request_for
from evm_parity.evm.deployed import Local
from evm_parity.trace.bytecode import contract_tracer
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
_MOST_STEPS = 2_000_000
_STATEMENTS = ("Statement", "Return", "Break", "Continue", "Assignment", "YulIf", "YulSwitch", "YulForLoop")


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


def coverage_builds(functions: Sequence[Function]) -> list[Artifact | None]:
    requests = [replace(request_for(function), overrides=_UNOPTIMIZED) for function in functions]
    builds = try_compile(requests)
    failed = [index for index, build in enumerate(builds) if isinstance(build, CompileError)]
    retried = try_compile([replace(requests[index], overrides=_BARELY_OPTIMIZED) for index in failed])
    for index, build in zip(failed, retried, strict=True):
        builds[index] = build
    return [None if isinstance(build, CompileError) else build for build in builds]


def measure(function: Function, contract: Local, cases: Sequence[Case]) -> Coverage:
    """The contract is a deployment of one of `coverage_builds`."""
    build, tracer = contract.target.artifact, contract_tracer(contract, _MOST_STEPS)
    runs = [tracer.trace(case).jumps for case in cases]
    entered = {address for jumps in runs for address, _, _ in jumps}
    parts = []
    for artifact in build.with_libraries():
        tail = artifact.runtime[-40:]
        sized = {
            at
            for at in entered
            if len(code := contract.engine.code(at)) == len(artifact.runtime) and code.endswith(tail)
        }
        own = [{(at, to) for address, at, to in jumps if address in sized} for jumps in runs]
        parts.append(_coverage(function, MappedCode(artifact), own, bool(build.settings.get("viaIR"))))
    return Coverage.merged(parts)


def _coverage(function: Function, code: MappedCode, runs: Sequence[set[tuple[int, int]]], is_ir: bool) -> Coverage:
    syntax, coverage = function.syntax, Coverage()
    landings = [{to for _, to in jumps} for jumps in runs]
    for declaration in syntax.reached(function.node):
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
