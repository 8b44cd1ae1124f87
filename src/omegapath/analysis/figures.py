"""The figures of the analysis report, as PNG images."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath import plots
from omegapath.analysis.study import Quantile

_COLUMNS = 3
_LABELLED_POINTS = 3


@plots.style()
def draw_all(
    quantiles: list[Quantile], *, grouped: bool, effective_cases: float
) -> dict[str, bytes]:
    """Return each figure that the results allow, by name."""
    figures = {
        "leverage": _per_quantile(quantiles, _leverage_panel, height=3.3),
        "graphs": _per_quantile(quantiles, _graph_panel, height=2.7),
        "coverage": _coverage(quantiles, effective_cases),
    }
    if len(quantiles[0].cv) > 1:
        label = "Exact grouped CV" if grouped else "Exact LOO CV"
        figure = _per_quantile(quantiles, lambda ax, q: plots.cv_curve(ax, q.cv, label=label), 2.7)
        lines = {
            line.get_label(): line
            for ax in figure.axes
            for line in ax.get_legend_handles_labels()[0]
        }
        figure.legend(handles=list(lines.values()), loc="outside lower center", ncols=2)
        figures["cv"] = figure
    return {name: plots.png_bytes(figure) for name, figure in figures.items()}


def _per_quantile(
    quantiles: list[Quantile], draw: Callable[[Axes, Quantile], None], height: float
) -> Figure:
    columns = min(len(quantiles), _COLUMNS)
    rows = -(-len(quantiles) // columns)
    figure, axes = plots.subplots(rows, columns, height=height, width=1.5 + 2.3 * columns)
    for ax, quantile in zip(axes.flat, quantiles, strict=False):
        draw(ax, quantile)
        ax.set_title(plots.tau_label(quantile.tau))
    for ax in axes.flat[len(quantiles) :]:
        ax.remove()
    return figure


def _labels(cases: pd.DataFrame) -> dict[int, str]:
    """Name each case by its id, unless that would be ambiguous, cut short or drawn as boxes."""
    usable = cases["id"].is_unique and all(
        0 < len(text) <= 18 and plots.can_draw(text) for text in cases["id"]
    )
    names = cases["id"] if usable else "row " + cases["row"].astype(str)
    return dict(zip(cases["case"], names, strict=True))


def _leverage_panel(ax: Axes, quantile: Quantile) -> None:
    cases, labels = quantile.cases, _labels(quantile.top.head(_LABELLED_POINTS))
    if "hat" in cases:
        plots.residual_leverage(ax, cases.assign(leverage=cases["hat"]), labels=labels)
        ax.set_xlabel("Least-squares leverage")
    else:
        plots.residual_leverage(ax, cases, labels=labels)


def _graph_panel(ax: Axes, quantile: Quantile) -> None:
    plots.influence_graphs(ax, quantile.graphs, highlight=_labels(quantile.top))
    if len(quantile.top):
        ax.legend(loc="upper right", fontsize=7, labelspacing=0.25)


def _coverage(quantiles: list[Quantile], effective_cases: float) -> Figure:
    figure, [[ax]] = plots.subplots(width=4.4, height=3.2)
    levels = np.linspace(0, 1, 201)
    margin = 2 * np.sqrt(levels * (1 - levels) / effective_cases)
    ax.fill_between(
        levels, levels - margin, levels + margin, color="#E6E6E6", label="± 2 standard errors"
    )
    ax.plot(levels, levels, color=plots.GREY, linewidth=0.8)
    taus = [quantile.tau for quantile in quantiles]
    below, at_or_below = np.array([quantile.coverage for quantile in quantiles]).T
    ax.plot(taus, at_or_below, "o", clip_on=False, label="At or below the prediction")
    if (below < at_or_below).any():
        ax.vlines(taus, below, at_or_below, linewidth=0.8)
        ax.plot(taus, below, "_", color=plots.COLORS[0], ms=7, label="Strictly below")
    ax.set(
        xlim=(0, 1), ylim=(0, 1), xlabel=r"Quantile $\tau$", ylabel="Share of held-out responses"
    )
    ax.legend(loc="upper left")
    return figure
