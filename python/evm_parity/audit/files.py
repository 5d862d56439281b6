"""Holds each row of a file against the model and the local bytecode."""

import hashlib
from collections import defaultdict
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.parsing import BadValue, RoundedNumber
from evm_parity.abi.records import check_schema
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.audit.dialects import Failed
from evm_parity.audit.doubles import has_rounded_arguments, is_rounded_from
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.audit.matching import Matcher, OtherCall
from evm_parity.audit.rows import Renames, Row, read_rows
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.guard import MOST_LOSSES, GuardedModel
from evm_parity.errors import BadInput
from evm_parity.evm.deployed import Local
from evm_parity.workers.runner import Runner, Show

_BATCH = 1000
_ROUNDED = "a rounded number"


class _Call(NamedTuple):
    row: Row
    case: Case
    recorded: Outcome | Failed
    is_raw: bool
    """Its outcome came as bytes, which no double has touched."""


class FileAudit:
    def __init__(self, matcher: Matcher, renames: Renames, engine: str | None, ledger: Ledger, runner: Runner) -> None:
        self._matcher, self._renames = matcher, renames
        self._guarded = cache(partial(GuardedModel, runner=runner))
        self._engine, self._ledger = engine, ledger

    def run(self, file: Path, show: Show) -> None:
        batches: dict[FunctionCheck, list[_Call]] = defaultdict(list)
        count = others = 0
        try:
            for count, row in enumerate(read_rows(file, self._renames), 1):
                try:
                    if row.problem:
                        raise BadValue(row.problem)
                    check_schema(row.record)
                    check, case, recorded, is_raw = self._matcher.read(row.record)
                    batches[check].append(_Call(row, case, recorded, is_raw))
                except OtherCall:
                    others += 1
                except BadValue as error:
                    kind = _ROUNDED if isinstance(error, RoundedNumber) else "the row cannot be read"
                    problem = f"column {error.path}: {error}" if error.path else str(error)
                    self._ledger.add(Entry(INCONCLUSIVE, f"{file}:{row.line}", "", kind, {"problem": problem}))
                if count % _BATCH == 0:
                    self._settle(file, batches)
                    show(f"{file}: {count:,} rows")
            if count and count == others:
                raise BadInput(f"none of its {count:,} calls belongs to a check")
        except BadInput as error:
            self._ledger.add(Entry(INCONCLUSIVE, str(file), "", "the file cannot be read", {"problem": str(error)}))
        self._settle(file, batches)
        self._ledger.passed_over += others
        if file.is_file():
            with suppress(OSError), file.open("rb") as stream:
                self._ledger.facts[str(file)] = "sha256 " + hashlib.file_digest(stream, "sha256").hexdigest()

    def _settle(self, file: Path, batches: dict[FunctionCheck, list[_Call]]) -> None:
        for check, calls in batches.items():
            self._ledger.builds[check.name] = check.artifact
            cases = check.deployed(self._engine).settled([call.case for call in calls])
            contract, modelled = check.deployed(self._engine), self._guarded(check).outcomes(cases)
            for call in calls[len(modelled) :]:
                kind = f"not run, since the model has hung or crashed {MOST_LOSSES} times"
                self._ledger.add(Entry(INCONCLUSIVE, f"{file}:{call.row.line}", check.name, kind))
            for call, local, model in zip(calls, contract.outcomes(cases), modelled, strict=False):
                recorded = call.recorded
                if isinstance(recorded, Failed) and local.status is Status.REVERTED:
                    recorded = local
                    self._ledger.without_revert_data += 1
                if local == recorded and check.model.agrees(local, model):
                    self._ledger.counts[check.name, AGREE] += local.status is Status.RETURNED or not check.skips_reverts
                else:
                    where = f"{file}:{call.row.line}"
                    self._ledger.add(_entry(where, check, call._replace(recorded=recorded), local, model, contract))
        batches.clear()


def _entry(where: str, check: FunctionCheck, call: _Call, local: Outcome, model: Outcome, contract: Local) -> Entry:
    target, recorded = check.target, call.recorded
    details = {"input": show_members(target.parameters, call.case)}
    for label, outcome in (("recorded", recorded), ("model", model), ("local build", local)):
        if isinstance(outcome, Failed):
            details[label] = f"fails: {outcome.error:.100}" if outcome.error else "fails"
        else:
            details[label] = describe_outcome(outcome, target.results, target.errors)
    if isinstance(recorded, Failed):
        if not recorded.is_revert:
            return Entry(
                INCONCLUSIVE, where, check.name, "the call failed, perhaps for gas or with its caller", details
            )
        recorded = Outcome(Status.REVERTED)
    if local == model and not call.is_raw and call.row.may_hold_doubles:
        if is_rounded_from(recorded, model):
            problem = "column result: it is the model's, rounded as a double or a spreadsheet does"
            return Entry(INCONCLUSIVE, where, check.name, _ROUNDED, {"problem": problem} | details)
        if has_rounded_arguments(call.case, recorded, contract.outcomes):
            problem = "an argument looks rounded by a double, and its lost digits could explain the result"
            return Entry(INCONCLUSIVE, where, check.name, _ROUNDED, {"problem": problem} | details)
    other = "local build" if check.model.agrees(recorded, model) else "model"
    found = gaps(target.results, model if other == "model" else local, recorded)
    details |= gap_detail(found, other, "recorded")
    return Entry(MISMATCH, where, check.name, f"the {other} differs from the record", details, found)
