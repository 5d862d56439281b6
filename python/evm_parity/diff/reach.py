"""Which changed lines were reached by the functions that were run alone, and seemed to do as they did."""

from collections.abc import Sequence
from dataclasses import replace

from evm_parity.abi.types import Case
from evm_parity.compiler.targets import Target
from evm_parity.compiler.wrappers import request_for
from evm_parity.diff.changes import Change
from evm_parity.diff.edits import ChangedLine, CodeEdits
from evm_parity.evm.deployed import Local
from evm_parity.evm.engines import choose_engine
from evm_parity.trace.coverage import MOST_STEPS, coverage_builds, jumps_in, on_code
from evm_parity.trace.one_call import contract_tracer


def changed_lines(changes: Sequence[Change]) -> list[tuple[Change, dict[ChangedLine, bool]]]:
    run = [(one, one.job, one.contrast, one.pair) for one in changes if one.status == "unchanged"]
    rows = [
        (one, job, ran, pair.old, pair.new)
        for one, job, ran, pair in run
        if job and ran and pair and pair.old and pair.new
    ]
    builds = iter(coverage_builds([request_for(function) for *_, old, new in rows for function in (old, new)]))
    found = []
    for change, job, contrast, old, new in rows:
        targets = [replace(target, artifact=next(builds) or target.artifact) for target in (job.old, job.new)]
        landed = [_landings(target, contrast.corpus) for target in targets]
        lines: dict[ChangedLine, bool] = {}
        for spot in CodeEdits(old, new).spots([target.artifact for target in targets]):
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
