"""Streams text and CSV files as people save them: in any of the usual encodings, delimiters and line ends."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TextIO

from evm_parity.errors import BadInput

LINE_LIMIT = 1 << 20
"""In characters."""

_LINES_BEFORE_HEADER = 50


class TableRow(NamedTuple):
    line: int
    cells: list[str]
    problem: str = ""


@contextmanager
def open_text(file: Path) -> Iterator[TextIO]:
    """Bytes of a legacy code page become U+FFFD, so they spoil only the cell that they are in."""
    try:
        with file.open("rb") as stream:
            start = stream.peek(4)[:4]
            if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
                raise BadInput(f"{file} is a workbook or an archive; save it as CSV or JSON")
            yield io.TextIOWrapper(stream, _encoding(start), errors="replace")
    except OSError as error:
        raise BadInput(f"cannot read {file}: {error.strerror}") from error


def _encoding(start: bytes) -> str:
    if start in (b"\xff\xfe\0\0", b"\0\0\xfe\xff"):
        return "utf-32"
    if start[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    return "utf-16-be" if start[:1] == b"\0" else "utf-16-le" if start[1:2] == b"\0" else "utf-8-sig"


def too_long(file: Path, line: int) -> BadInput:
    return BadInput(f"{file}:{line}: this is longer than the limit of {LINE_LIMIT:,} characters; the rest is not read")


def read_lines(file: Path, stream: TextIO, start: str = "") -> Iterator[str]:
    """`start` is what was read from the stream already."""
    first = io.StringIO(start + stream.readline(LINE_LIMIT + 2))
    for number, line in enumerate(chain(first, iter(lambda: stream.readline(LINE_LIMIT + 2), "")), 1):
        if len(line) > LINE_LIMIT + 1:
            raise too_long(file, number)
        # Joined files carry a byte-order mark in the middle, and old editors leave a Ctrl-Z at the end.
        yield line.lstrip("\ufeff\x1a")


def column_key(name: str) -> str:
    """`Base Reserves`, `base_reserves` and `baseReserves` are one column."""
    return re.sub(r"[\s_\u200b-]+", "", name).lower()


def read_table(
    file: Path, lines: Iterator[str], is_header: Callable[[list[str]], bool], wanted: str
) -> tuple[list[str], Iterator[TableRow]]:
    """The header's cells, and the rows under it that hold anything. `is_header` takes column keys."""
    csv.field_size_limit(LINE_LIMIT)
    opening = list(islice(lines, _LINES_BEFORE_HEADER))
    for index, line in enumerate(opening):
        splits = {sign: next(csv.reader([line], delimiter=sign, skipinitialspace=True), []) for sign in ",;\t|"}
        delimiter = max(splits, key=lambda sign: len(splits[sign]))
        header = [cell.strip() for cell in splits[delimiter]]
        if is_header(list(map(column_key, header))):
            return header, _rows(chain(opening[index + 1 :], lines), delimiter, header, index + 1)
    raise BadInput(f"{file}: no header with {wanted} was found" if opening else f"{file} is empty")


def _rows(lines: Iterator[str], delimiter: str, header: list[str], lines_before: int) -> Iterator[TableRow]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    while True:
        line = lines_before + reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            yield TableRow(line, [], f"this is not CSV: {error}")
            continue
        if "".join(cells[len(header) :]).strip():
            yield TableRow(line, cells, f"the row has {len(cells)} cells, and the header {len(header)}")
        elif "".join(cells).strip() and cells != header:
            yield TableRow(line, cells)
