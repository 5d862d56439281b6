"""A simulation as a sentence and as a page."""

from base64 import b64encode

from evm_parity.report.documents import tool_version
from evm_parity.simulate.family import Family
from evm_parity.simulate.run import Simulation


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
