"""Pictures. Floats appear here only, to place ink."""

import io
import math
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evm_parity.simulate.against import Contrast, less
from evm_parity.simulate.curves import Curve, Series
from evm_parity.simulate.family import MEAN, SUM, Chart
from evm_parity.simulate.run import Simulation


def _axes(title: str, height: float, right: float) -> tuple[Figure, Axes]:
    figure = Figure((9, height))
    # Fixed margins line a page's charts up, and spare a second drawing of each.
    figure.subplots_adjust(left=0.11, right=right, bottom=0.55 / height, top=1 - 0.35 / height)
    return figure, _styled(figure.add_subplot(), title)


def _styled(axes: Axes, title: str) -> Axes:
    axes.set_title(title, loc="left", parse_math=False)
    axes.grid(alpha=0.25)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    axes.spines[["top", "right"]].set_visible(False)
    return axes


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


def draw_chart(chart: Chart, columns: Mapping[str, int], run: Simulation) -> bytes:
    figure, axes = _axes(chart.title, 2.8, 0.81)
    steps, places = [step for step, _ in run.samples], list(columns)
    above, below = [0.0] * len(steps), [0.0] * len(steps)
    for name in chart.columns:
        cells = ((*row, *[None] * len(places))[places.index(name)] for _, row in run.samples)
        values = [cell / 10 ** columns[name] if isinstance(cell, int) else math.nan for cell in cells]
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


def draw_contrast(run: Contrast, index: int) -> bytes:
    """One measure of both versions, with the new less the old beneath."""
    measure, figure = run.measures[index], Figure((9, 3.8))
    figure.subplots_adjust(left=0.11, right=0.87, bottom=0.13, top=0.91, hspace=0.25)
    above, below = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    title = measure.name.replace("_bps", ", bps").replace("_", " ") + ", summed" * (measure.totalled == SUM)
    _styled(above, title[:1].upper() + title[1:])
    _styled(below, "").set_xlabel("step")
    steps, pairs = [step for step, _ in run.samples], [row[2 * index : 2 * index + 2] for _, row in run.samples]
    olds, news = zip(*pairs, strict=True) if pairs else ((), ())
    look = (
        {"marker": "o", "linestyle": "", "markersize": 2 if len(steps) > 50 else 6} if measure.totalled == MEAN else {}
    )
    series = ((above, olds, "old", "#8c959f", 3), (above, news, "new", "#0969da", 1.3))
    for axes, cells, label, colour, width in (*series, (below, map(less, news, olds), "new less old", "#cf222e", 1.3)):
        values = [math.nan if cell is None else cell / 10**measure.decimals for cell in cells]
        axes.plot(steps, values, label=label, color=colour, linewidth=width, **look)
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=1, fontsize=9)
    return _saved(figure, "png")
