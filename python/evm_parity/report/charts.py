"""Pictures. Floats appear here only, to place ink."""

import io
import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evm_parity.simulate.curves import Curve, Series
from evm_parity.simulate.family import Chart, Family
from evm_parity.simulate.run import Simulation


def _axes(title: str, height: float, right: float) -> tuple[Figure, Axes]:
    figure = Figure((9, height))
    # Fixed margins line a page's charts up, and spare a second drawing of each.
    figure.subplots_adjust(left=0.11, right=right, bottom=0.55 / height, top=1 - 0.35 / height)
    axes = figure.add_subplot()
    axes.set_title(title, loc="left")
    axes.grid(alpha=0.25)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _saved(figure: Figure, kind: str) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format=kind, dpi=100, metadata={"Date": None} if kind == "svg" else {"Software": None})
    return stream.getvalue()


def draw_curve(curve: Curve, all_series: Sequence[Series], kind: str) -> bytes:
    figure, axes = _axes(curve.title, 4.5, 0.98)
    for series in all_series:
        (line,) = axes.plot(*zip(*series.line, strict=True), label=series.label)
        axes.plot(*zip(*series.dots, strict=True), "o", color=line.get_color(), markersize=4)
    axes.set(xlabel=curve.x_label, ylabel=curve.y_label)
    axes.legend(title="lines: Python, dots: EVM", frameon=False)
    return _saved(figure, kind)


def draw_chart(chart: Chart, family: type[Family], run: Simulation) -> bytes:
    figure, axes = _axes(chart.title, 2.8, 0.81)
    steps, places = [step for step, _ in run.samples], list(family.columns)
    above, below = [0.0] * len(steps), [0.0] * len(steps)
    for name in chart.columns:
        cells = ((*row, *[None] * len(places))[places.index(name)] for _, row in run.samples)
        values = [cell / 10 ** family.columns[name] if isinstance(cell, int) else math.nan for cell in cells]
        label = name.removesuffix("_bps").replace("_", " ")
        if chart.style == "stacked":
            # A negative share, as the tilt's can be, hangs below the axis.
            starts = [low if value < 0 else high for value, low, high in zip(values, below, above, strict=True)]
            ends = [start + value for start, value in zip(starts, values, strict=True)]
            axes.fill_between(steps, starts, ends, label=label, step="mid", linewidth=0)
            above, below = list(map(max, above, ends)), list(map(min, below, ends))
        else:
            axes.plot(
                steps,
                values,
                "o" if chart.style == "dots" else "-",
                label=label,
                markersize=2 if len(steps) > 50 else 6,
            )
    axes.set_xlabel("step")
    if len(chart.columns) > 1:
        figure.legend(loc="center right", frameon=False)
    return _saved(figure, "png")
