"""A simulation as CSV and as a page."""

import signal
from base64 import b64encode
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from itertools import zip_longest
from typing import TextIO

from evm_parity.models.units import format_units
from evm_parity.report.fuzz_json import tool_version
from evm_parity.simulate.family import Cell, Family
from evm_parity.simulate.run import OnRow, Simulation

Row = tuple[int, int, str, str, Sequence[Cell]]

_ROWS_PER_BATCH = 1000


def _prepare_helper() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import_module("evm_parity.report.charts")


def _csv_lines(rows: Sequence[Row], decimals: Sequence[int]) -> str:
    """Every cell is a number or one of the simulator's own words, so none needs quoting."""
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
def row_writer(stream: TextIO, family: Family, helper: Executor) -> Iterator[OnRow]:
    stream.write(",".join(["step", "seconds", "side", "outcome", *family.columns]) + "\n")
    decimals = list(family.columns.values())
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


def summary(run: Simulation) -> str:
    if run.divergence:
        return f"At step {run.steps:,}, {run.divergence.kind}."
    return f"{run.steps:,} steps " + (
        f"agree on the model and on {run.engine}." if run.engine else "ran; no EVM was compared."
    )


def simulation_html(title: str, family: type[Family], run: Simulation, facts: dict[str, str]) -> str:
    from evm_parity.report.charts import draw_chart
    from evm_parity.report.html import render_page

    return render_page(
        "simulation.html",
        title=title,
        verdict="mismatch" if run.divergence else "agree" if run.engine else "model only",
        summary=summary(run),
        difference=run.divergence.details if run.divergence else {},
        outcomes={outcome: f"{count:,}" for outcome, count in run.outcomes.most_common()},
        charts={chart.title: b64encode(draw_chart(chart, family, run)).decode() for chart in family.charts},
        facts=facts | {"tool": tool_version()},
    )
