"""Reads the calls out of traces, as geth's callTracer and `trace_transaction` give them, in any wrapping."""

import re
from collections.abc import Iterator
from typing import Any, TextIO

from evm_parity.abi.records import Record

_DEEPEST = 5000
"""The EVM allows 1,024 calls inside each other, and each takes two levels."""
_OF_A_TRACE = re.compile(
    r'"(?:jsonrpc|txHash|gasUsed|traceAddress)"\s*:|"action"\s*:\s*\{|"calls"\s*:\s*\[\s*\{\s*"(?!function)'
)
_OF_A_RECORD = re.compile(r'"(?:function|args|calldata)"\s*:', re.I)
_KEPT_INSIDE = ("action", "result", "error")


class BadJson(Exception):
    pass


def is_trace(start: str) -> bool:
    return start.lstrip()[:1] in ("[", "{") and bool(_OF_A_TRACE.search(start)) and not _OF_A_RECORD.search(start)


class _Bytes:
    """The parser takes UTF-8, whatever the file was saved in."""

    def __init__(self, start: str, stream: TextIO) -> None:
        self._start, self._stream = start, stream

    def read(self, size: int) -> bytes:
        if not size:
            return b""
        text, self._start = self._start or self._stream.read(size), ""
        return text.replace("\x1a", " ").replace("\ufeff", " ").encode(errors="replace")


def traced_calls(start: str, stream: TextIO) -> Iterator[Record]:
    """As rows of a table of calls, each after the calls inside it. No list is held, so a trace may be of any size."""
    import ijson

    objects: list[dict[str, Any]] = [{}]
    keys, depth = [""], 0
    try:
        for event, value in ijson.basic_parse(_Bytes(start, stream), multiple_values=True):
            depth += event.startswith("start") - event.startswith("end")
            if depth > _DEEPEST:
                raise BadJson(f"this is nested more than {_DEEPEST:,} levels deep, which is the limit")
            if event == "start_map":
                objects.append({})
                keys.append("")
            elif event == "map_key":
                keys[-1] = value
            elif event == "end_map":
                keys.pop()
                yield from _calls_of(ended := objects.pop())
                if keys[-1] in _KEPT_INSIDE:
                    objects[-1][keys[-1]] = ended
            elif not event.endswith("array"):
                objects[-1][keys[-1]] = value
    except ijson.JSONError as error:
        raise BadJson(f"this is not JSON, and the rest is not read: {str(error).splitlines()[0][:100]}") from error


def _calls_of(frame: dict[str, Any]) -> Iterator[Record]:
    action, result = frame.get("action"), frame.get("result")
    if isinstance(action, dict):
        output = result.get("output") if isinstance(result, dict) else None
        yield {"input": action.get("input"), "to": action.get("to"), "output": output, "error": frame.get("error")}
    elif "input" in frame and ("callType" not in frame or "output" in frame):
        if "gasUsed" not in frame and "output" not in frame:
            raise BadJson("this holds a transaction, which says nothing of what its call gave; a trace is needed")
        is_call = not str(frame.get("type")).upper().startswith(("CREATE", "SELFDESTRUCT"))
        # geth leaves out an output that is empty.
        yield frame | {"input": frame["input"] if is_call else None, "output": frame.get("output") or "0x"}
    elif frame.get("error") and ("jsonrpc" in frame or "txHash" in frame):
        raise BadJson(
            f"this holds a node's error in place of a trace, and the rest is not read: {frame['error']!s:.200}"
        )
