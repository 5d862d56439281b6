"""A simulation as CSV and as a page."""

from base64 import b64encode
from collections.abc import Sequence
from typing import TextIO

from evm_parity.models.units import format_units
from evm_parity.report.fuzz_json import tool_version
from evm_parity.simulate.family import Cell, Family
from evm_parity.simulate.run import OnRow, Simulation


def row_writer(stream: TextIO, family: Family) -> OnRow:
    """Every cell is a number or one of the simulator's own words, so none needs quoting."""
    stream.write(",".join(["step", "seconds", "side", "outcome", *family.columns]) + "\n")
    decimals = list(family.columns.values())

    def write(step: int, seconds: int, side: str, outcome: str, cells: Sequence[Cell]) -> None:
        texts = [
            "" if cell is None else format_units(int(cell), places) if places else str(cell)
            for cell, places in zip(cells, decimals, strict=False)
        ]
        stream.write(f"{step},{seconds},{side},{outcome},{','.join(texts)}{',' * (len(decimals) - len(texts))}\n")

    return write


def summary(run: Simulation) -> str:
    if run.divergence:
        return f"At step {run.steps:,}, {run.divergence.kind}."
    return f"{run.steps:,} steps " + (
        f"agree on the model and on {run.engine}." if run.engine else "ran; no EVM was compared."
    )


def simulation_html(title: str, family: Family, run: Simulation, facts: dict[str, str]) -> str:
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
