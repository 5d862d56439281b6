"""Finds the check and the arguments that a record means."""

import re
from collections.abc import Sequence
from contextlib import suppress

from evm_parity.abi.parsing import BadValue, parse_bytes
from evm_parity.abi.records import Record, read_case
from evm_parity.abi.text import decoded
from evm_parity.abi.types import Case
from evm_parity.checks.function_check import FunctionCheck
from evm_parity.errors import BadInput
from evm_parity.names import suggest


class Matcher:
    def __init__(self, checks: Sequence[FunctionCheck], function: str | None) -> None:
        """`function` is for the records that name none."""
        self._checks, self._function = checks, function
        self._by_name: dict[str, list[FunctionCheck]] = {}
        try:
            if function:
                self._named(function)
        except BadValue as error:
            raise BadInput(f"--function: {error}") from error

    def call_of(self, record: Record) -> tuple[FunctionCheck, Case]:
        """Raises BadValue."""
        name = record.get("function") or self._function
        if not isinstance(name, str) and "calldata" not in record:
            raise BadValue("the row names no function; add that column, or give --function", "function")
        checks = self._named(name) if isinstance(name, str) else self._checks
        return _from_calldata(checks, record["calldata"]) if record.get("calldata") else _from_arguments(checks, record)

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


def _from_calldata(checks: Sequence[FunctionCheck], raw: object) -> tuple[FunctionCheck, Case]:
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
