"""Which changed lines were reached by the functions that were run alone, and seemed to do as they did."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from evm_parity.abi.types import Case
from evm_parity.compiler.functions import Function
from evm_parity.compiler.targets import Target
from evm_parity.compiler.wrappers import request_for
from evm_parity.diff.changes import Change
from evm_parity.diff.contrast import Contrast, ContrastJob
from evm_parity.diff.edits import ChangedLine, CodeEdits
from evm_parity.evm.deployed import Local
from evm_parity.evm.engines import choose_engine
from evm_parity.trace.coverage import MOST_STEPS, coverage_builds, jumps_in, on_code
from evm_parity.trace.one_call import contract_tracer

Lines = dict[ChangedLine, bool]


class _Equal(NamedTuple):
    change: Change
    job: ContrastJob
    contrast: Contrast
    edits: CodeEdits[Function]

    def lines(self) -> set[ChangedLine]:
        return {spot.line for spot in self.edits.spots(self.change.builds)}


def changed_lines(changes: Sequence[Change]) -> list[tuple[Change, Lines]]:
    """The smallest function mostly reaches them all, which spares building its callers again."""
    rows = [
        _Equal(one, one.job, one.contrast, one.pair.edits)
        for one in changes
        if one.status == "unchanged" and one.job and one.contrast and one.pair
    ]
    rows.sort(key=lambda row: len(row.job.new.artifact.runtime))
    first = _measured(rows[:1])
    reached = {line for _, lines in first for line, is_reached in lines.items() if is_reached}
    return first + _measured([row for row in rows[1:] if not row.lines() <= reached])


def _measured(rows: Sequence[_Equal]) -> list[tuple[Change, Lines]]:
    builds = iter(
        coverage_builds([request_for(function) for row in rows for function in (row.edits.old, row.edits.new)])
    )
    found = []
    for change, job, contrast, edits in rows:
        targets = [replace(target, artifact=next(builds) or target.artifact) for target in (job.old, job.new)]
        landed = [_landings(target, contrast.corpus) for target in targets]
        lines: Lines = {}
        for spot in edits.spots([target.artifact for target in targets]):
            is_reached = not spot.landings or not spot.landings.isdisjoint(landed[spot.line.side])
            lines[spot.line] = lines.get(spot.line, True) and is_reached
        found.append((change, lines))
    return found


def _landings(target: Target, corpus: Sequence[tuple[Case, Case]]) -> set[tuple[int, int]]:
    build, landed = target.artifact, set[tuple[int, int]]()
    for arguments in dict.fromkeys(map(repr, (arguments for arguments, _ in corpus))):
        own = [row for row in corpus if repr(row[0]) == arguments]
        contract = Local.of(target, choose_engine(None, build.evm_version), own[0][0])
        tracer = contract_tracer(contract, MOST_STEPS)
        for run in on_code((tracer.trace(case).jumps for _, case in own), contract.engine):
            landed |= {(at, to) for at, part in enumerate(build.with_libraries()) for _, to in jumps_in(part, run)}
    return landed
