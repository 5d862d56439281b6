"""A simulation as sentences, as tables and as a page."""

from base64 import b64encode
from collections.abc import Mapping, Sequence

from evm_parity.models.units import format_units
from evm_parity.report.documents import tool_version
from evm_parity.simulate.against import VERSIONS, Contrast, less
from evm_parity.simulate.family import MEAN, Cell, Chart
from evm_parity.simulate.run import Simulation


def summary(run: Simulation) -> str:
    if run.divergence:
        return f"At step {run.steps:,}, {run.divergence.kind}."
    if not run.has_twins:
        return f"{run.steps:,} steps ran on {run.engine}; no model was compared."
    return f"{run.steps:,} steps " + (
        f"agree on the model and on {run.engine}." if run.engine else "ran; no EVM was compared."
    )


def simulation_html(
    title: str, charts: Sequence[Chart], columns: Mapping[str, int], run: Simulation, facts: dict[str, str]
) -> str:
    from evm_parity.report.charts import draw_chart
    from evm_parity.report.html import render_page

    return render_page(
        "simulation.html",
        title=title,
        verdict="mismatch"
        if run.divergence
        else "contract only"
        if not run.has_twins
        else "agree"
        if run.engine
        else "model only",
        summary=summary(run),
        difference=run.divergence.details if run.divergence else {},
        tables=[],
        outcomes={outcome: f"{count:,}" for outcome, count in run.outcomes.most_common()},
        charts={chart.title: b64encode(draw_chart(chart, columns, run)).decode() for chart in charts},
        facts=facts | {"tool": tool_version()},
    )


def contrast_summary(run: Contrast, ref: str) -> str:
    if not run.differing:
        return f"Against {ref}: all {run.steps:,} steps come out the same, gas aside."
    return f"Against {ref}: {run.differing:,} of {run.steps:,} steps differ, first step {run.first['step']}."


def contrast_tables(run: Contrast) -> list[tuple[list[str], list[list[str]]]]:
    """The outcomes, and the totals."""
    old, new = run.outcomes
    outcomes = [
        [name, f"{old[name]:,}", f"{new[name]:,}", f"{new[name] - old[name]:+,}"]
        for name, _ in (old + new).most_common()
    ]
    totals = []
    for measure, (before, after) in zip(run.measures, run.totals, strict=True):
        warm = ", storage warm" * (measure.name == "gas" and not run.has_cold_gas)
        decimals = measure.decimals + 4 * (measure.totalled == MEAN)
        cells = [_amount(before, decimals), _amount(after, decimals), _amount(less(after, before), decimals, "+")]
        totals.append([f"{measure.name.replace('_', ' ')} ({measure.totalled}{warm})", *cells])
    return [(["outcome", *VERSIONS, "difference"], outcomes), (["measure", *VERSIONS, "difference"], totals)]


def _amount(cell: Cell, decimals: int, sign: str = "") -> str:
    """To six decimals, unless that would hide it. The CSV file has every digit."""
    if cell is None:
        return "-"
    shown = 6 if abs(cell) >= 10 ** max(decimals - 6, 0) else decimals
    whole, _, part = format_units(abs(cell), decimals).partition(".")
    part = part[:shown].rstrip("0")
    return f"{'-' if cell < 0 else sign * bool(cell)}{int(whole):,}{'.' * bool(part)}{part}"


def contrast_html(title: str, run: Contrast, ref: str, facts: dict[str, str]) -> str:
    from evm_parity.report.charts import draw_contrast
    from evm_parity.report.html import render_page

    return render_page(
        "simulation.html",
        title=title,
        verdict="changed" if run.differing else "agree",
        summary=contrast_summary(run, ref),
        difference=run.first,
        tables=contrast_tables(run),
        outcomes={},
        charts={one.name: b64encode(draw_contrast(run, at)).decode() for at, one in enumerate(run.measures)},
        facts=facts | {"tool": tool_version()},
    )
