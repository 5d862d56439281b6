"""Streams CSV files as people save them: with any of the usual delimiters, a title, and empty rows."""

import csv
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from evm_parity.errors import BadInput
from evm_parity.names import fold_name
from evm_parity.text_files import LINE_LIMIT

LINES_BEFORE_HEADER = 50


class TableRow(NamedTuple):
    line: int
    cells: list[Any]
    problem: str = ""


def read_table(
    file: Path, lines: Iterator[str], is_header: Callable[[list[str]], bool], wanted: str
) -> tuple[list[str], Iterator[TableRow]]:
    """The header's cells, and the rows under it that hold anything. `is_header` takes folded names."""
    csv.field_size_limit(LINE_LIMIT)
    opening = list(islice(lines, LINES_BEFORE_HEADER))
    for index, line in enumerate(opening):
        splits = {sign: next(csv.reader([line], delimiter=sign, skipinitialspace=True), []) for sign in ",;\t|"}
        delimiter = max(splits, key=lambda sign: len(splits[sign]))
        header = [cell.strip() for cell in splits[delimiter]]
        if is_header(list(map(fold_name, header))):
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
