"""Turns a row of a call table, as Dune, cryo and the trace warehouses write them, into a record."""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Any, NamedTuple

from evm_parity.abi.parsing import BadValue
from evm_parity.abi.records import Record
from evm_parity.abi.types import Struct
from evm_parity.names import fold_name

_INPUTS = ("input", "actioninput", "inputdata", "callinput", "traceinput")
_OUTPUTS = ("output", "outputdata", "resultoutput", "calloutput", "traceoutput", "returnvalue")
_SUCCESSES = ("callsuccess", "success", "status", "tracestatus", "tracesucceeded")
_ERRORS = ("error", "traceerror", "callerror", "errormessage")
_TARGETS = ("to", "toaddress", "actionto", "contractaddress")
_OF_TRACES = ("traceaddress", "tracetype", "actiontype", "subtraces")
_FAILED = {"false", "f", "0", "0.0", "0x0", "fail", "failed", "failure", "reverted"}
_NULLS = {"", "<nil>", "null", "none", "nan", "\\n"}
_OWN_OUTCOMES = ("result", "revert", "returndata", "outOfGas")
_WORDS = re.compile(r"(?:0x|\\x)?(?:[0-9a-fA-F]{64})+")

_folded = lru_cache(maxsize=4096)(fold_name)


def is_outcome_column(name: str) -> bool:
    return name in (*_OUTPUTS, "callsuccess") or name.startswith("output")


def is_foreign(record: Record) -> bool:
    """Whether its outcome is not under one of the record format's own names."""
    return all(record.get(key) is None for key in _OWN_OUTCOMES)


class Failed(NamedTuple):
    """A call of which the row does not say what data it reverted with."""

    error: str

    @property
    def is_revert(self) -> bool:
        return bool(re.search(r"revert|invalid ?(fe)?opcode|bad instruction", self.error, re.I))


class Columns:
    """A row's other cells, by folded name. One that a parameter is named after is that parameter."""

    def __init__(self, record: Record) -> None:
        arguments = record.get("args")
        self._inner = {_folded(key): cell for key, cell in arguments.items()} if isinstance(arguments, dict) else {}
        is_flat = isinstance(arguments, dict) and arguments.keys() <= record.keys()
        self._outer = {} if is_flat else {_folded(key): cell for key, cell in record.items()}
        self.taken: Collection[str] = ()

    def take(self, parameters: Struct) -> None:
        self.taken = set(map(_folded, parameters.names))

    def first(self, names: Collection[str]) -> Any:
        for name in names:
            cell = self._outer.get(name, None if name in self.taken else self._inner.get(name))
            if cell is not None and not (isinstance(cell, str) and cell.strip().lower() in _NULLS):
                return cell
        return None

    @property
    def calldata(self) -> Any:
        return self.first(_INPUTS)

    @property
    def is_transfer(self) -> bool:
        """In a table of traces: a row with no input, such as a payment, a reward or a creation."""
        cells = self._inner | self._outer
        is_of_traces = not cells.keys().isdisjoint(_OF_TRACES) or ("input" in cells and cells["input"] is None)
        return is_of_traces and not self.taken

    @property
    def target(self) -> Any:
        return self.first(_TARGETS)

    def outcome(self, results: Struct, is_raw: bool) -> Record | Failed:
        """`is_raw` where the call came as calldata, beside which an output is the bytes returned."""
        output, error, success = self.first(_OUTPUTS), self.first(_ERRORS), self.first(_SUCCESSES)
        if error is not None or str(success).strip().lower() in _FAILED:
            failed = Failed(str(error or ""))
            has_data = is_raw and output is not None and (failed.is_revert or (not error and output != "0x"))
            return {"revert": output} if has_data else failed
        if output is not None:
            is_encoded = is_raw or (results.head_words > 1 and _WORDS.fullmatch(str(output)))
            return {"returndata" if is_encoded else "result": output}
        cells = [
            self.first([f"output{at}", f"output{_folded(name)}"][: 1 + bool(name)])
            for at, name in enumerate(results.names)
        ]
        if None in cells:
            raise BadValue("there is no result or revert", "result")
        return {"result": cells[0] if len(cells) == 1 else cells}
