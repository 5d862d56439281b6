"""Finds the check and the arguments that a record means."""

import re
from collections.abc import Sequence
from contextlib import suppress

from evm_parity.abi.outcome import Outcome
from evm_parity.abi.parsing import BadValue, parse_bytes
from evm_parity.abi.records import Record, read_case, read_outcome
from evm_parity.abi.text import decoded
from evm_parity.abi.types import Case, Scalar
from evm_parity.audit.dialects import Columns, Failed, is_foreign
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.errors import BadInput
from evm_parity.names import fold_name, suggest


class OtherCall(Exception):
    """In a trace or a table of calls, one that belongs to no check."""


class Matcher:
    def __init__(self, checks: Sequence[FunctionCheck], function: str | None, address: int | None) -> None:
        """`function` is for the records that name none. With an address, the calls of others are passed over."""
        self._checks, self._function, self._address = checks, function, address
        self._by_name: dict[str, list[FunctionCheck]] = {}
        try:
            if function:
                self._named(function)
        except BadValue as error:
            raise BadInput(f"--function: {error}") from error

    def read(self, record: Record) -> tuple[FunctionCheck, Case, Outcome | Failed, bool]:
        """The call, its outcome, and whether they came as bytes. Raises BadValue or OtherCall."""
        name, calldata = record.get("function") or self._function, record.get("calldata")
        checks = self._named(name) if isinstance(name, str) else self._checks
        if not is_foreign(record) and self._address is None and (calldata or isinstance(name, str)):
            try:
                check, case = _from_calldata(checks, calldata) if calldata else _from_arguments(checks, record)
                return check, case, read_outcome(check.target.results, record), "returndata" in record
            except BadValue:
                if calldata or not Columns(record).calldata:
                    raise
        return self._from_columns(record, checks, isinstance(name, str))

    def _from_columns(
        self, record: Record, checks: Sequence[FunctionCheck], is_named: bool
    ) -> tuple[FunctionCheck, Case, Outcome | Failed, bool]:
        columns, calldata = Columns(record), record.get("calldata")
        if not calldata and (given := columns.calldata) is not None and (not is_named or _is_calldata(checks, given)):
            calldata = given
        if is_named and not calldata:
            columns.take(checks[-1].target.parameters)
        if self._address is not None and (to := columns.target) and _bytes(to, "to") != self._address.to_bytes(20):
            raise OtherCall
        if calldata:
            check, case = _from_calldata(checks, calldata, may_be_other=is_foreign(record) or "calldata" not in record)
        elif columns.is_transfer:
            raise OtherCall
        elif is_named:
            check, case = _from_arguments(checks, record)
        else:
            raise BadValue("the row names no function; add that column, or give --function", "function")
        fields = columns.outcome(check.target.results, bool(calldata)) if is_foreign(record) else record
        if isinstance(fields, Failed):
            return check, case, fields, bool(calldata)
        return check, case, read_outcome(check.target.results, fields), "returndata" in fields

    def _named(self, name: str) -> list[FunctionCheck]:
        """The checks that a name may mean: in any letter case, with or without the library."""
        if name not in self._by_name:
            wanted = name.strip().lower()
            ending = "." + re.split(r"[(\[]", wanted)[0]
            found = [check for check in self._checks if wanted == check.name.lower()]
            found = found or [check for check in self._checks if f".{check.target.name}".lower().endswith(ending)]
            if len({check.target.name for check in found}) != 1:
                hint = suggest(name[:80], [check.name for check in self._checks])
                raise BadValue(f"there is no one check {name!r:.80}{hint}", "function")
            self._by_name[name] = found
        return self._by_name[name]


def _from_arguments(checks: Sequence[FunctionCheck], record: Record) -> tuple[FunctionCheck, Case]:
    """Among overloads, the first that the arguments fit."""
    if len(checks) > 1 and isinstance(arguments := record.get("args"), dict | list):
        checks = sorted(checks, key=lambda check: abs(len(check.target.parameters.names) - len(arguments)))
    for check in checks[:-1]:
        with suppress(BadValue):
            return check, read_case(check.target.parameters, record)
    return checks[-1], read_case(checks[-1].target.parameters, record)


def _bytes(raw: object, column: str) -> bytes:
    try:
        return parse_bytes(raw)
    except BadValue as error:
        raise error.inside(column) from None


def _is_calldata(checks: Sequence[FunctionCheck], cell: object) -> bool:
    """A column called `input` is the parameter of that name, unless it holds a whole call that the parameter cannot."""
    kinds = [kind for check in checks for name, kind in check.target.parameters.members if fold_name(name) == "input"]
    is_long = isinstance(cell, str) and cell.startswith("0x") and len(cell) > len("0x") + 64
    return not kinds or (is_long and all(isinstance(kind, Scalar) for kind in kinds))


def _from_calldata(
    checks: Sequence[FunctionCheck], raw: object, may_be_other: bool = False
) -> tuple[FunctionCheck, Case]:
    data = _bytes(raw, "calldata")
    fitting = [check for check in checks if data[:4] in (check.target.public_selector, check.target.selector)]
    if may_be_other and not fitting:
        raise OtherCall
    if len({check.target.name for check in fitting}) != 1:
        raise BadValue(f"the selector 0x{data[:4].hex()} fits {len(fitting)} checks; name the function", "calldata")
    parameters = fitting[0].target.parameters
    # A contract ignores what follows its arguments, and some callers put a tag there.
    case = decoded(parameters, data[4 : None if parameters.is_dynamic else 4 + 32 * parameters.head_words])
    if case is None:
        raise BadValue(f"this is not a call of {fitting[0].name}{fitting[0].target.parameters.abi}", "calldata")
    return fitting[0], case
