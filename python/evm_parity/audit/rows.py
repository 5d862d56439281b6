"""Reads records from files of any kind, one at a time."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from evm_parity.abi.parsing import JSON, load_json
from evm_parity.abi.records import Record
from evm_parity.audit.binary_tables import parquet_rows, workbook_sheets
from evm_parity.audit.dialects import is_outcome_column
from evm_parity.audit.traces import BadJson, is_trace, traced_calls
from evm_parity.errors import BadInput
from evm_parity.names import fold_name, suggest
from evm_parity.tables import LINES_BEFORE_HEADER, TableRow, read_table
from evm_parity.text_files import LINE_LIMIT, TooDeep, limit_json_nesting, open_text, read_lines, too_long, unreadable

_KEYS = {"function", "args", "result", "revert", "calldata", "returndata", "schema", "outOfGas"}
_ALIASES = {fold_name(key): key for key in _KEYS} | {"revertdata": "revert", "arguments": "args"}
_OUTCOMES = ("result", "revert", "returndata")
_LIST_START = re.compile(r'\s*(?:\{\s*"(?!(?i:args|result)")\w+"\s*:\s*)?\[\s*(?=[{\]])')
_DUNE_START = re.compile(r'(?s)\s*\{\s*"execution_id".*?"rows"\s*:\s*\[')
_LONG_BARE_NUMBER = re.compile(r"[:,\[]\s*-?\d[\d.]{15}")
_WANTED = "a result, revert, returndata or output column (--column names another)"
_BETWEEN_RECORDS = re.compile(r"[\s,\x1a]*")


class Row(NamedTuple):
    line: int | str
    """Or some other place, where the file has no lines."""
    record: Record
    problem: str = ""
    text: str | None = None
    """Of JSON. In a table, nothing shows whether a number was once a double."""

    @property
    def may_hold_doubles(self) -> bool:
        return self.text is None or bool(_LONG_BARE_NUMBER.search(self.text))


Renames = Mapping[str, str]
"""From a column's folded name to what it holds."""


def read_rows(file: Path, renames: Renames) -> Iterator[Row]:
    kind = _first_bytes(file)
    if kind == b"PAR1":
        rows = parquet_rows(file)
        yield from _table(next(rows), (TableRow(*row) for row in enumerate(rows, 1)), renames)
    elif kind == b"PK\x03\x04":
        yield from _workbook(file, renames)
    else:
        for row in _text_rows(file, renames):
            yield row if row.text is None or row.problem else _as_record(row, renames)


def _first_bytes(file: Path) -> bytes:
    """A pipe is taken for text, since what is read from it is gone."""
    try:
        if not file.is_file():
            return b""
        with file.open("rb") as stream:
            return stream.read(4)
    except OSError as error:
        raise unreadable(file, error) from error


def _text_rows(file: Path, renames: Renames) -> Iterator[Row]:
    with open_text(file) as stream:
        start = stream.read(4096)
        if is_trace(start):
            yield from _trace(start, stream)
        elif opening := _LIST_START.match(start) or _DUNE_START.match(start):
            yield from _json_values(file, stream, start[opening.end() :], 1 + opening[0].count("\n"), opening.re)
        elif re.match(r"\s*\{\s*\n", start):
            yield from _json_values(file, stream, start, 1)
        elif start.lstrip().startswith("{") or not {".jsonl", ".ndjson"}.isdisjoint(map(str.lower, file.suffixes[-2:])):
            yield from _json_lines(read_lines(file, stream, start))
        else:
            is_header = partial(_is_header, renames=renames)
            yield from _table(*read_table(file, read_lines(file, stream, start), is_header, _WANTED), renames)


def _trace(start: str, stream: TextIO) -> Iterator[Row]:
    number = 0
    try:
        for number, call in enumerate(traced_calls(start, stream), 1):
            yield Row(f"call {number}", call, text="")
    except BadJson as error:
        yield Row(f"after call {number}", {}, str(error))
    else:
        yield from [Row(1, {}, "this looks like a trace, but holds no call")] * (not number)


def _workbook(file: Path, renames: Renames) -> Iterator[Row]:
    """Every sheet that has a header."""
    has_header = False
    for title, cells in workbook_sheets(file):
        rows = (TableRow(*row) for row in enumerate(cells, 1) if any(row[1]))
        opening = ([str(cell or "").strip() for cell in row.cells] for row in islice(rows, LINES_BEFORE_HEADER))
        if header := next((names for names in opening if _is_header(list(map(fold_name, names)), renames)), None):
            has_header = True
            own = (row for row in rows if row.cells != header)
            yield from (row._replace(line=f"{title}:{row.line}") for row in _table(header, own, renames))
    if not has_header:
        raise BadInput(f"{file}: no header with {_WANTED} was found")


def _as_record(row: Row, renames: Renames) -> Row:
    value: Any = row.record
    if not isinstance(value, dict):
        return Row(row.line, {}, "this is not a JSON object")
    if renames:
        value = {name: item for name, item in zip(_renamed(value, renames), value.values(), strict=True) if name}
    if not _KEYS.issuperset(value):
        value = {_ALIASES.get(fold_name(key), key): item for key, item in value.items()}
    return Row(row.line, value if "args" in value or "calldata" in value else value | {"args": value}, "", row.text)


def _renamed(names: Iterable[str], renames: Renames) -> list[str]:
    """A column that has the name which another is given is left out."""
    taken = set(map(fold_name, renames.values()))
    return [renames.get(fold_name(name), "" if fold_name(name) in taken else name) for name in names]


def _json_lines(lines: Iterator[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                yield Row(number, load_json(line), "", line)
        except json.JSONDecodeError as error:
            yield Row(number, {}, f"column {error.pos + 1}: this is not JSON: {error.msg}")
        except TooDeep as error:
            yield Row(number, {}, str(error))


def _json_values(
    file: Path, stream: TextIO, text: str, line: int, opening: re.Pattern[str] | None = None
) -> Iterator[Row]:
    """The objects of a list, or objects one after another, however they are spread over lines."""
    position = 0
    while True:
        gap = _BETWEEN_RECORDS.match(text, position)
        assert gap
        line, position = line + gap[0].count("\n"), gap.end()
        if len(text) - position < LINE_LIMIT and (more := stream.read(2 * LINE_LIMIT)):
            text, position = text[position:] + more, 0
            continue
        if position == len(text) and opening:
            yield Row(line, {}, "the list of records has no end, so the file may be cut off")
        if position == len(text) or text[position] == "]":
            if opening is _DUNE_START and '"next_offset"' in text[position:]:
                yield Row(line, {}, "this is one page of a longer result, whose other rows are not here")
            elif opening is not _DUNE_START and re.search(r'\{\s*"', text[position:]):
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
        yield Row(line, value, "", text[position:end])
        line, position = line + text.count("\n", position, end), end


def _path(column: str) -> list[str]:
    parts = [part for part in re.split(r"[.\[\]]", fold_name(column)) if part] or [""]
    return [_ALIASES[parts[0]], *parts[1:]] if parts[0] in _ALIASES else ["args", *parts]


def _is_header(names: list[str], renames: Renames) -> bool:
    paths = map(_path, _renamed(names, renames))
    return not renames.keys().isdisjoint(names) or any(
        path[0] in _OUTCOMES or is_outcome_column(path[-1]) for path in paths
    )


def _table(header: list[str], rows: Iterator[TableRow], renames: Renames) -> Iterator[Row]:
    if missing := renames.keys() - set(map(fold_name, header)):
        raise BadInput(f"--column: there is no column {min(missing)!r}{suggest(min(missing), header)}")
    paths = [
        (column, path[:-1], path[-1])
        for column, path in zip(header, map(_path, _renamed(header, renames)), strict=True)
    ]
    for line, cells, problem in rows:
        record: Record = {}
        for (column, parents, last), cell in zip(paths, cells, strict=False):
            if last and (cell.strip() if type(cell) is str else cell is not None):
                holder: Any = record
                for parent in parents:
                    holder = holder.setdefault(parent, {}) if isinstance(holder, dict) else None
                if not isinstance(holder, dict) or holder.setdefault(last, cell) != cell:
                    problem = problem or f"column {column}: another column gives this value too"
        yield Row(line, record, problem)
