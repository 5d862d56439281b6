"""Reads Parquet files and Excel workbooks, a few rows at a time. Their libraries are an extra."""

import zipfile
from collections.abc import Iterator
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any

from evm_parity.abi.parsing import EXACT_IN_A_DOUBLE
from evm_parity.errors import BadInput
from evm_parity.text_files import expands_too_far, expansion_limit

_ROWS_AT_ONCE = 2000


def _library(name: str, file: Path) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise BadInput(f'reading {file} needs {name}; install evm-parity with its extra "tables"') from error


def parquet_rows(file: Path) -> Iterator[list[Any]]:
    """The names of the columns, then each row."""
    parquet, arrow = _library("pyarrow.parquet", file), _library("pyarrow", file)
    arrow.set_memory_pool(arrow.system_memory_pool())  # its own keeps what it has freed
    try:
        with parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False) as table:
            groups = map(table.metadata.row_group, range(table.num_row_groups))
            if sum(group.total_byte_size for group in groups) > expansion_limit(file):
                raise expands_too_far(file)
            yield list(table.schema_arrow.names)
            for batch in table.iter_batches(_ROWS_AT_ONCE, use_threads=False):
                columns = [
                    [None] * len(column) if arrow.types.is_temporal(column.type) else map(_plain, column.to_pylist())
                    for column in batch.columns
                ]
                yield from map(list, zip(*columns, strict=True))
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise BadInput(f"{file} is damaged or is no Parquet file, and the rest is not read: {error}") from error


def workbook_sheets(file: Path) -> Iterator[tuple[str, Iterator[list[Any]]]]:
    openpyxl = _library("openpyxl", file)
    with file.open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as archive:
                size = sum(member.file_size for member in archive.infolist())
            if size > expansion_limit(file):
                raise expands_too_far(file)
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
        except BadInput:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise BadInput(f"{file} is an archive, or a damaged workbook; unpack it, or save it as CSV") from error
        for sheet in sheets:
            yield sheet.title, _sheet_rows(file, sheet)


def _sheet_rows(file: Path, sheet: Any) -> Iterator[list[Any]]:
    sheet.reset_dimensions()  # some writers state them wrongly, and rows would be lost
    try:
        for row in sheet.iter_rows(values_only=True):
            # A workbook holds every number as a double.
            yield [
                _plain(float(cell) if type(cell) is int and abs(cell) >= EXACT_IN_A_DOUBLE else cell) for cell in row
            ]
    except Exception as error:
        raise BadInput(f"{file} is damaged, and the rest is not read: {type(error).__name__}") from error


def _plain(value: Any) -> Any:
    """As it would stand in JSON that was read with its numbers as text."""
    if value is None or type(value) is str:
        return value
    if isinstance(value, bytes):
        return f"0x{value.hex()}"
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Decimal):
        return str(int(value)) if value == int(value) else f"{value:f}"
    return str(value)
