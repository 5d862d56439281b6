"""Holds each row of a file against the model and the local bytecode."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from decimal import Context
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from evm_parity.abi.gaps import gap_detail, gaps
from evm_parity.abi.outcome import Outcome, Status
from evm_parity.abi.parsing import BadValue, RoundedNumber
from evm_parity.abi.records import check_schema, read_outcome
from evm_parity.abi.text import describe_outcome, show_members
from evm_parity.abi.types import Case
from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.audit.matching import Matcher
from evm_parity.audit.rows import Row, read_rows
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.checks.guard import MOST_LOSSES, GuardedModel
from evm_parity.errors import BadInput
from evm_parity.workers.runner import Runner, Show

_BATCH = 1000
_SPREADSHEET_DIGITS = 15


class _Call(NamedTuple):
    line: int
    case: Case
    recorded: Outcome
    is_table: bool


class FileAudit:
    def __init__(
        self, checks: Sequence[FunctionCheck], function: str | None, engine: str | None, ledger: Ledger, runner: Runner
    ) -> None:
        self._matcher = Matcher(checks, function)
        self._guarded = cache(partial(GuardedModel, runner=runner))
        self._engine, self._ledger = engine, ledger

    def run(self, file: Path, show: Show) -> None:
        batches: dict[FunctionCheck, list[_Call]] = defaultdict(list)
        try:
            for count, row in enumerate(read_rows(file), 1):
                try:
                    check, call = self._read(row)
                    batches[check].append(call)
                except BadValue as error:
                    kind = "a rounded number" if isinstance(error, RoundedNumber) else "the row cannot be read"
                    problem = f"column {error.path}: {error}" if error.path else str(error)
                    self._ledger.add(Entry(INCONCLUSIVE, f"{file}:{row.line}", "", kind, {"problem": problem}))
                if count % _BATCH == 0:
                    self._settle(file, batches)
                    show(f"{file}: {count:,} rows")
        except BadInput as error:
            self._ledger.add(Entry(INCONCLUSIVE, str(file), "", "the file cannot be read", {"problem": str(error)}))
        self._settle(file, batches)
        if file.is_file():
            with file.open("rb") as stream:
                self._ledger.facts[str(file)] = "sha256 " + hashlib.file_digest(stream, "sha256").hexdigest()

    def _read(self, row: Row) -> tuple[FunctionCheck, _Call]:
        if row.problem:
            raise BadValue(row.problem)
        check_schema(row.record)
        check, case = self._matcher.call_of(row.record)
        return check, _Call(row.line, case, read_outcome(check.target.results, row.record), row.is_table)

    def _settle(self, file: Path, batches: dict[FunctionCheck, list[_Call]]) -> None:
        for check, calls in batches.items():
            self._ledger.builds[check.name] = check.artifact
            cases = check.deployed(self._engine).settled([call.case for call in calls])
            contract, modelled = check.deployed(self._engine), self._guarded(check).outcomes(cases)
            for call in calls[len(modelled) :]:
                kind = f"not run, since the model has hung or crashed {MOST_LOSSES} times"
                self._ledger.add(Entry(INCONCLUSIVE, f"{file}:{call.line}", check.name, kind))
            for call, local, model in zip(calls, contract.outcomes(cases), modelled, strict=False):
                if local == call.recorded and check.model.agrees(call.recorded, model):
                    self._ledger.counts[check.name, AGREE] += local.status is Status.RETURNED or not check.skips_reverts
                else:
                    self._ledger.add(_entry(f"{file}:{call.line}", check, call, local, model))
        batches.clear()


def _entry(where: str, check: FunctionCheck, call: _Call, local: Outcome, model: Outcome) -> Entry:
    target = check.target
    details = {"input": show_members(target.parameters, call.case)}
    for label, outcome in (("recorded", call.recorded), ("model", model), ("local build", local)):
        details[label] = describe_outcome(outcome, target.results, target.errors)
    if call.is_table and local == model and _is_cut(call.recorded, model):
        problem = f"column result: it is the model's, cut to {_SPREADSHEET_DIGITS} digits as a spreadsheet does"
        return Entry(INCONCLUSIVE, where, check.name, "a rounded number", {"problem": problem} | details)
    other = "local build" if check.model.agrees(call.recorded, model) else "model"
    found = gaps(target.results, model if other == "model" else local, call.recorded)
    details |= gap_detail(found, other, "recorded")
    return Entry(MISMATCH, where, check.name, f"the {other} differs from the record", details, found)


def _is_cut(recorded: Outcome, model: Outcome) -> bool:
    if not (recorded.status is model.status is Status.RETURNED and len(recorded.data) == len(model.data) == 32):
        return False
    kept, whole = (int.from_bytes(outcome.data, signed=True) for outcome in (recorded, model))
    return kept in (
        int(Context(_SPREADSHEET_DIGITS, way).create_decimal(whole)) for way in ("ROUND_DOWN", "ROUND_HALF_UP")
    )
