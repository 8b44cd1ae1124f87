"""Draw charts with matplotlib, for someone who will edit or save the figure."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath.display.plots.style import literal, style
from omegapath.display.tidy.charts import Axis, Chart, Series, shortened
from omegapath.display.tidy.palette import GREY
from omegapath.display.tidy.ticks import ticks

_LOOKS: dict[str, dict[str, Any]] = {
    "dots": {"marker": "o", "mew": 0},
    "rings": {"marker": "o", "mfc": "none", "mew": 0.4},
    "diamonds": {"marker": "D", "mec": "white", "mew": 0.6},
    "ticks": {"marker": "_", "mew": 2},
}


def figure_of(charts: list[Chart], title: str = "") -> Figure:
    """Return a grid of the charts, with one legend if they can share it."""
    from matplotlib import pyplot  # so that pyplot.show, and a notebook, know of the figure

    count = len(charts)
    columns = min(count, 2 if count == 4 else 3 if count < 13 else 4)
    rows = math.ceil(count / columns)
    size = (6.0, 4.4) if count == 1 else (3 * columns, 2.2 * rows + 0.6)
    if 1 < count <= 3:
        size = (3.4 * columns, 3.8)
    with style():
        figure = pyplot.figure(figsize=size, layout="constrained")
        for place, chart in enumerate(charts, start=1):
            _draw(figure.add_subplot(rows, columns, place), chart)
        _legends(figure, min(1, 13 / max(series.size for series in charts[0].series)))
        if title:
            figure.suptitle(literal(title, 200), wrap=True)
    return figure


def _legends(figure: Figure, shrink: float) -> None:
    keys = [ax.get_legend_handles_labels() for ax in figure.axes]
    handles, labels = keys[0]
    if any(other != labels for _, other in keys):
        for ax, (_, own) in zip(figure.axes, keys, strict=True):
            if own:
                ax.legend(markerscale=shrink)
    elif labels:
        across = 7 if max(map(len, labels)) < 12 else 3
        look: dict[str, Any] = {"ncols": across, "columnspacing": 1, "markerscale": shrink}
        figure.legend(handles, labels, loc="outside lower center", **look)


def _draw(ax: Axes, chart: Chart) -> None:
    for series in chart.series:
        _series(ax, series)
    if chart.y.rule is not None:
        ax.axhline(chart.y.rule, color=GREY, linewidth=0.6, zorder=0)
    _axis(ax, "x", chart.x)
    _axis(ax, "y", chart.y)
    ax.set_title(_label(chart.title))


def _series(ax: Axes, series: Series) -> None:
    look: dict[str, Any] = {"color": series.color, "alpha": series.opacity}
    look["label"] = _label(series.label)
    if series.top is not None:
        x, low, high = np.array([series.x, series.y, series.top], float)
        ax.fill_between(x, low, high, linewidth=0, **look)
        known = np.pad(np.isfinite(low), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        ax.vlines(
            x[alone], low[alone], high[alone], linewidth=4, color=series.color, alpha=series.opacity
        )
    elif series.kind in _LOOKS:
        ax.plot(series.x, series.y, ls="", ms=series.size, **look, **_LOOKS[series.kind])
    else:
        ax.plot(
            series.x, series.y, "--" if series.kind == "dashed" else "-", lw=series.size, **look
        )


def _axis(ax: Axes, name: str, axis: Axis) -> None:
    ax.set(
        **{f"{name}label": _label(axis.label), f"{name}scale": axis.scale.replace("days", "linear")}
    )
    if axis.limits is not None:
        ax.set(**{f"{name}lim": axis.limits})
    drawn = getattr(ax, f"{name}axis")
    labels = axis.ticks
    if labels is None and axis.scale != "linear":
        low, high = getattr(ax, f"get_{name}lim")()
        labels = ticks(axis.scale, low, high, 6)
    if labels is not None:
        is_crowded = sum(map(len, labels.values())) > 50
        drawn.set_ticks(list(labels), list(map(_label, labels.values())), rotation=90 * is_crowded)
        drawn.set_ticks([], minor=True)


def _label(text: str) -> str:
    return literal(shortened(text, 48), 48)
