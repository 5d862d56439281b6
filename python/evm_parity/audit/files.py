"""Holds each row of a file against the model and the local bytecode."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Context
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from evm_parity.audit.ledger import AGREE, INCONCLUSIVE, MISMATCH, Entry, Ledger
from evm_parity.audit.rows import Row, read_rows
from evm_parity.compiler.types import Case
from evm_parity.errors import BadInput
from evm_parity.evm.gaps import gap_detail, gaps
from evm_parity.evm.outcome import Outcome, Status
from evm_parity.evm.parsing import BadValue, RoundedNumber, parse_bytes
from evm_parity.evm.records import Record, check_schema, read_case, read_outcome
from evm_parity.evm.text import decoded, describe_outcome, show_members
from evm_parity.fuzz.discover import Declared, compile_functions
from evm_parity.fuzz.function_check import FunctionCheck
from evm_parity.names import suggest

_BATCH = 1000
_SPREADSHEET_DIGITS = 15


class _Call(NamedTuple):
    line: int
    case: Case
    recorded: Outcome
    is_table: bool


class FileAudit:
    def __init__(self, declared: Sequence[Declared], function: str | None, engine: str | None, ledger: Ledger) -> None:
        self._declared, self._function, self._engine, self._ledger = declared, function, engine, ledger
        self._by_name: dict[str, list[FunctionCheck]] = {}

    @cached_property
    def _checks(self) -> list[FunctionCheck]:
        return compile_functions(self._declared)

    def candidates(self, name: str) -> list[FunctionCheck]:
        """The checks that a name may mean: in any letter case, with or without the library."""
        if name not in self._by_name:
            wanted = name.strip().lower()
            found = [check for check in self._checks if wanted == check.name.lower()] or [
                check
                for check in self._checks
                if f".{check.target.name}".lower().endswith("." + re.split(r"[(\[]", wanted)[0])
            ]
            if len({check.target.name for check in found}) != 1:
                raise BadValue(
                    f"there is no one check {name!r:.80}{suggest(name[:80], [c.name for c in self._checks])}",
                    "function",
                )
            self._by_name[name] = found
        return self._by_name[name]

    def run(self, file: Path, show: Callable[[str], None]) -> None:
        batches: dict[FunctionCheck, list[_Call]] = defaultdict(list)
        _ = self._checks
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

    def _read(self, row: Row) -> tuple[FunctionCheck, _Call]:
        if row.problem:
            raise BadValue(row.problem)
        record = row.record
        check_schema(record)
        name = record.get("function") or self._function
        if not isinstance(name, str) and "calldata" not in record:
            raise BadValue("the row names no function; add that column, or give --function", "function")
        check, case = self._call(self.candidates(name) if isinstance(name, str) else self._checks, record)
        return check, _Call(row.line, case, read_outcome(check.target.results, record), row.is_table)

    def _call(self, checks: list[FunctionCheck], record: Record) -> tuple[FunctionCheck, Case]:
        if record.get("calldata"):
            return _from_calldata(checks, record["calldata"])
        if len(checks) > 1 and isinstance(arguments := record.get("args"), dict | list):
            checks = sorted(checks, key=lambda check: abs(len(check.target.parameters.names) - len(arguments)))
        for check in checks[:-1]:
            try:
                return check, read_case(check.target.parameters, record)
            except BadValue:
                continue
        return checks[-1], read_case(checks[-1].target.parameters, record)

    def _settle(self, file: Path, batches: dict[FunctionCheck, list[_Call]]) -> None:
        for check, calls in batches.items():
            self._ledger.builds[check.name] = check.artifact
            cases = [call.case for call in calls]
            contract = check.deployed(self._engine)
            for call, local, model in zip(calls, contract.outcomes(cases), check.model.outcomes(cases), strict=True):
                if local == call.recorded and check.model.agrees(call.recorded, model):
                    self._ledger.counts[check.name, AGREE] += 1
                else:
                    self._ledger.add(_entry(f"{file}:{call.line}", check, call, local, model))
        batches.clear()


def _from_calldata(checks: list[FunctionCheck], raw: object) -> tuple[FunctionCheck, Case]:
    try:
        data = parse_bytes(raw)
    except BadValue as error:
        raise error.inside("calldata") from None
    fitting = [check for check in checks if data[:4] in (check.target.public_selector, check.target.selector)]
    if len({check.target.name for check in fitting}) != 1:
        raise BadValue(f"the selector 0x{data[:4].hex()} fits {len(fitting)} checks; name the function", "calldata")
    case = decoded(fitting[0].target.parameters, data[4:])
    if case is None:
        raise BadValue(f"this is not a call of {fitting[0].name}{fitting[0].target.parameters.abi}", "calldata")
    return fitting[0], case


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
