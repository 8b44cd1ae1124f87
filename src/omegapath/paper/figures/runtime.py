"""Figures 6 and 7, and their comparisons with the paper's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import (
    fitting_legend,
    panels_by_tau,
    plain_log_axis,
    shared_legend,
)
from omegapath.paper.tables.runtime import PATHS

_PATH_LOOKS = {"omega": (plots.COLORS[0], "o"), "lambda": (plots.COLORS[1], "s")}
_MEASURES = {
    "time_ratio_as_printed": ("Our time", "black", "o-"),
    "segments_ratio": ("Our segments", plots.COLORS[2], "^--"),
    "paper_ratio": ("Paper's time", plots.GREY, "D-"),
}


def runtime_figure(table: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(table, height=2.8, sharex=True, sharey=True)
    for ax, rows in panels:
        _times(ax, rows, with_papers=False)
        _label_sample_sizes(ax, table)
    figure.axes[0].set_ylim(bottom=0)
    shared_legend(figure)
    return figure


def runtime_comparison(table: pd.DataFrame) -> Figure:
    sizes = sorted(table["grid_size"].unique(), reverse=True)
    figure, axes = plots.subplots(
        1 + len(sizes), table["tau"].nunique(), height=2.2, sharex=True, sharey="row"
    )
    for (time_ax, *ratio_axes), (tau, rows) in zip(axes.T, table.groupby("tau"), strict=True):
        _times(time_ax, rows, with_papers=table["paper_ratio"].notna().any())
        time_ax.set_yscale("log")
        time_ax.set_title(plots.tau_label(tau))
        ratios = rows[rows["method"] == "omega"]
        for ax, size in zip(ratio_axes, sizes, strict=True):
            _ratios(ax, ratios[ratios["grid_size"] == size])
            ax.set_ylabel(f"$\\omega$-path / $\\lambda$-path\n$N_\\lambda = {size}$")
    for ax in axes.flat:
        _label_sample_sizes(ax, table)
        plain_log_axis(ax.yaxis)
    for ax in axes[1:].flat:
        low, high = ax.get_ylim()
        ax.axhspan(low, 1, color=plots.COLORS[5], alpha=0.15, lw=0, label="ω-path is cheaper")
        ax.set_ylim(low, high)
    times, measures = (ax.get_legend_handles_labels() for ax in axes[:2, 0])
    fitting_legend(figure, *times, loc="outside upper center", handlelength=3)
    fitting_legend(figure, *measures, loc="outside lower center", handlelength=3)
    figure.align_ylabels()
    return figure


def _label_sample_sizes(ax: Axes, table: pd.DataFrame) -> None:
    ax.set(xlabel=f"$n$ ($p = {table['p'].iloc[0]}$)", xticks=table["n"].unique())
    ax.margins(x=0.08)
    ax.label_outer()


def _times(ax: Axes, table: pd.DataFrame, *, with_papers: bool) -> None:
    sizes = sorted(table["grid_size"].unique(), reverse=True)
    for (method, size), rows in table.groupby(["method", "grid_size"]):
        coarseness = sizes.index(size)
        color, marker = _PATH_LOOKS[method]
        look: dict[str, Any] = {
            "marker": marker,
            "linestyle": plots.LINE_STYLES[coarseness % 4],
            "ms": 3.5,
        }
        mean, sd = (1000 * rows[f"{figure}_seconds_per_case"] for figure in ("mean", "sd"))
        label = rf"{PATHS[method]}-path, $N_\lambda = {size}$"
        ax.errorbar(rows["n"], mean, sd, color=color, elinewidth=0.7, label=label, **look)
        if with_papers:
            papers = 1000 * rows["paper_seconds_per_case"]
            ax.plot(rows["n"], papers, color=color, alpha=0.35, mfc="white", **look)
    ax.set_ylabel("Time per case (ms)")
    if with_papers:
        ax.plot([], "o-", color="black", alpha=0.35, mfc="white", ms=3.5, label="Pale: the paper's")


def _ratios(ax: Axes, ratios: pd.DataFrame) -> None:
    ax.axhline(1, color="black", linewidth=0.6)
    for column, (label, color, look) in _MEASURES.items():
        known = ratios.dropna(subset=column)
        if known.empty:
            continue
        ax.plot(known["n"], known[column], look, color=color, ms=3.5, label=label)
        n, height = known["n"].to_numpy(), np.log(known[column].to_numpy())
        for left in np.flatnonzero((height[:-1] > 0) & (height[1:] <= 0)):
            crossover = np.interp(0, -height[left : left + 2], n[left : left + 2])
            ax.plot(crossover, 1, "|", color=color, ms=14, mew=1.8)
    ax.set_yscale("log")
