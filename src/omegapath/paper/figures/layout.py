"""Arrangements of panels that several figures use."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from omegapath.display import plots

_SIDES = {"left": "residual < 0", "elbow": "residual = 0", "right": "residual > 0"}


def panels_by_tau(
    table: pd.DataFrame, *, columns: int = 3, **options: Any
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """Return a figure with a titled panel for each quantile, each paired with its rows."""
    groups = table.groupby("tau", sort=False)
    columns = min(columns, len(groups))
    figure, axes = plots.subplots(math.ceil(len(groups) / columns), columns, **options)
    for ax in axes.flat[len(groups) :]:
        ax.remove()
    panels = []
    for ax, (tau, rows) in zip(axes.flat, groups, strict=False):
        ax.set_title(plots.tau_label(tau))
        panels.append((ax, rows))
    return figure, panels


def shared_legend(figure: Figure) -> None:
    """Put one legend above the panels, naming each labelled line once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    fitting_legend(figure, list(entries.values()), list(entries), loc="outside upper center")


def fitting_legend(
    figure: Figure, handles: list[Any], labels: list[str], *, loc: Any, **options: Any
) -> None:
    """Put a legend above or below the panels, in the fewest rows that fit the figure's width."""
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        legend = figure.legend(handles, labels, loc=loc, ncols=columns, **options)
        if columns == 1 or legend.get_window_extent().width <= 0.98 * figure.bbox.width:
            return
        legend.remove()


def plain_log_axis(axis: Axis) -> None:
    """Label a logarithmic axis with plain numbers, more of them the shorter it is."""
    low, high = axis.get_data_interval()
    digits = (1,) if high > 500 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=digits, numticks=12))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def graphs_by_side(
    axes: list[Axes],
    cases: pd.DataFrame,
    graphs: pd.DataFrame,
    highlight: Mapping[int, str],
    *,
    title: str,
    ylabel: str,
) -> None:
    """Draw one fit's graphs on a row of panels: left, elbow (given three panels) and right."""
    sides = list(_SIDES) if len(axes) == 3 else ["left", "right"]
    for ax, side in zip(axes, sides, strict=True):
        members = cases["case"][cases["side"] == side]
        rows = graphs[graphs["case"].isin(members)]
        plots.influence_graphs(ax, rows, highlight=highlight, ylabel=ylabel)
        ax.set_title(f"{title}, {_SIDES[side]} ({len(members)})", fontsize=plots.type_size(9))
        if members.empty:
            ax.text(0.5, 0.5, "No such case", color="dimgrey", ha="center", transform=ax.transAxes)
        ax.label_outer()


def rows_by_tau(
    cases: pd.DataFrame, graphs: pd.DataFrame
) -> tuple[Figure, Iterator[tuple[list[Axes], pd.DataFrame, pd.DataFrame, str]]]:
    """Return a figure with three panels a quantile, and each row's axes, tables and title."""
    taus = cases["tau"].unique()
    figure, axes = plots.subplots(len(taus), 3, height=2.1, sharex=True, sharey="row")
    figure.align_ylabels()
    return figure, (
        (list(row), cases[cases["tau"] == tau], graphs[graphs["tau"] == tau], plots.tau_label(tau))
        for row, tau in zip(axes, taus, strict=True)
    )
