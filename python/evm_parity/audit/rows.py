"""Reads records from JSON Lines, JSON and CSV files, one at a time."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from evm_parity.abi.parsing import JSON, load_json
from evm_parity.abi.records import Record
from evm_parity.names import fold_name
from evm_parity.tables import read_table
from evm_parity.text_files import LINE_LIMIT, TooDeep, limit_json_nesting, open_text, read_lines, too_long

_KEYS = {"function", "args", "result", "revert", "calldata", "returndata", "schema", "outOfGas"}
_ALIASES = {fold_name(key): key for key in _KEYS} | {"revertdata": "revert", "arguments": "args"}
_OUTCOMES = ("result", "revert", "returndata")
_LIST_START = re.compile(r'\s*(?:\{\s*"(?!(?i:args|result)")\w+"\s*:\s*)?\[\s*(?=[{\]])')
_BETWEEN_RECORDS = re.compile(r"[\s,\x1a]*")


class Row(NamedTuple):
    line: int
    record: Record
    problem: str = ""
    is_table: bool = False


def read_rows(file: Path) -> Iterator[Row]:
    with open_text(file) as stream:
        start = stream.read(4096)
        if opening := _LIST_START.match(start):
            yield from _json_values(file, stream, start[opening.end() :], 1 + opening[0].count("\n"), is_list=True)
        elif re.match(r"\s*\{\s*\n", start):
            yield from _json_values(file, stream, start, 1)
        elif start.lstrip().startswith("{") or file.suffix.lower() in (".jsonl", ".ndjson"):
            yield from _json_lines(read_lines(file, stream, start))
        else:
            yield from _table(file, read_lines(file, stream, start))


def _row(line: int, value: Any) -> Row:
    if not isinstance(value, dict):
        return Row(line, {}, "this is not a JSON object")
    if not _KEYS.issuperset(value):
        value = {_ALIASES.get(fold_name(key), key): item for key, item in value.items()}
    return Row(line, value if "args" in value or "calldata" in value else value | {"args": value})


def _json_lines(lines: Iterator[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield _row(number, load_json(line))
        except json.JSONDecodeError as error:
            yield Row(number, {}, f"column {error.pos + 1}: this is not JSON: {error.msg}")
        except TooDeep as error:
            yield Row(number, {}, str(error))


def _json_values(file: Path, stream: TextIO, text: str, line: int, is_list: bool = False) -> Iterator[Row]:
    """The objects of a list, or objects one after another, however they are spread over lines."""
    position = 0
    while True:
        if len(text) - position < LINE_LIMIT and (more := stream.read(2 * LINE_LIMIT)):
            text, position = text[position:] + more, 0
        gap = _BETWEEN_RECORDS.match(text, position)
        assert gap
        line, position = line + gap[0].count("\n"), gap.end()
        if position == len(text) and is_list:
            yield Row(line, {}, "the list of records has no end, so the file may be cut off")
        if position == len(text) or text[position] == "]":
            if re.search(r'\{\s*"', text[position:]):
                yield Row(line, {}, "there is more JSON after the list of records, which is not read")
            return
        try:
            value, end = JSON.raw_decode(text, position)
            limit_json_nesting(text[position:end])
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated") and len(text) - position > LINE_LIMIT:
                raise too_long(file, line) from None
            problem = f"column {error.colno}: this is not JSON, and the rest is not read: {error.msg}"
            yield Row(line + text.count("\n", position, error.pos), {}, problem)
            return
        except (RecursionError, TooDeep):
            yield Row(line, {}, f"{TooDeep(text, position)}; the rest is not read")
            return
        if end - position > LINE_LIMIT:
            raise too_long(file, line)
        yield _row(line, value)
        line, position = line + text.count("\n", position, end), end


def _path(column: str) -> list[str]:
    parts = [part for part in re.split(r"[.\[\]]", fold_name(column)) if part] or [""]
    return [_ALIASES[parts[0]], *parts[1:]] if parts[0] in _ALIASES else ["args", *parts]


def _table(file: Path, lines: Iterator[str]) -> Iterator[Row]:
    def is_header(keys: list[str]) -> bool:
        return any(_path(key)[0] in _OUTCOMES for key in keys)

    header, rows = read_table(file, lines, is_header, "a result, revert or returndata column")
    paths = list(map(_path, header))
    for row in rows:
        record: Record = {}
        problem = row.problem
        for column, (*parents, last), cell in zip(header, paths, row.cells, strict=False):
            if cell.strip() and last:
                holder: Any = record
                for parent in parents:
                    holder = holder.setdefault(parent, {}) if isinstance(holder, dict) else None
                if not isinstance(holder, dict) or holder.setdefault(last, cell) != cell:
                    problem = problem or f"column {column}: another column gives this value too"
        yield Row(row.line, record, problem, is_table=True)
