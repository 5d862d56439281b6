"""A simulation's steps as CSV, formatted in a second process."""

import signal
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from itertools import zip_longest
from typing import TextIO

from evm_parity.models.units import format_units
from evm_parity.simulate.family import Cell
from evm_parity.simulate.run import OnRow

Row = tuple[int, int, str, str, Sequence[Cell]]
_ROWS_PER_BATCH = 1000


def _prepare_helper() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import_module("evm_parity.report.charts")


def _csv_lines(rows: Sequence[Row], decimals: Sequence[int]) -> str:
    """Every cell is a number, an identifier or one of the simulator's own words, so none needs quoting."""
    lines = []
    for *start, cells in rows:
        padded = zip_longest(cells, decimals)
        texts = ("" if cell is None else format_units(cell, places) for cell, places in padded)
        lines.append(",".join([*map(str, start), *texts]) + "\n")
    return "".join(lines)


def open_helper() -> Executor:
    """A second process, which loads matplotlib and formats rows while this one simulates."""
    return ProcessPoolExecutor(1, initializer=_prepare_helper)


@contextmanager
def row_writer(
    stream: TextIO, columns: Mapping[str, int], helper: Executor, outcomes: Sequence[str] = ("outcome",)
) -> Iterator[OnRow]:
    """`columns` have their decimals. With several `outcomes`, a row's outcome is those, joined by commas."""
    stream.write(",".join(["step", "seconds", "side", *outcomes, *columns]) + "\n")
    decimals = list(columns.values())
    rows: list[Row] = []
    pending: deque[Future[str]] = deque()

    def flush(most_pending: int) -> None:
        pending.append(helper.submit(_csv_lines, rows[:], decimals))
        rows.clear()
        while len(pending) > most_pending:
            stream.write(pending.popleft().result())

    def write(step: int, seconds: int, side: str, outcome: str, cells: Sequence[Cell]) -> None:
        rows.append((step, seconds, side, outcome, cells))
        if len(rows) == _ROWS_PER_BATCH:
            flush(most_pending=16)

    try:
        yield write
    finally:
        flush(most_pending=0)
