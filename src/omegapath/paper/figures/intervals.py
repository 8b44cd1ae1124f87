"""The prediction intervals' coverage, width and time."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import plain_log_axis, shared_legend


def interval_comparison(simulated: pd.DataFrame, houses: pd.DataFrame) -> Figure:
    trials, design = pd.concat([simulated, houses], ignore_index=True), ["data", "n", "p"]
    ours = trials["width"].where(trials["method"] == "jackknife+")
    trials["width"] /= ours.groupby([trials[key] for key in design]).transform("mean")
    names = [
        f"{data}\nn = {n:,}, p = {p}" for data, n, p in trials[design].drop_duplicates().values
    ]
    figure, axes = plots.subplots(1, 3, height=0.9 + 0.5 * len(names), sharey=True)
    labels = {
        "coverage": "Share of new cases held",
        "width": "Width, relative to jackknife+",
        "seconds": "CPU seconds",
    }
    for ax, (column, label) in zip(axes[0], labels.items(), strict=True):
        for index, (method, rows) in enumerate(trials.groupby("method", sort=False)):
            values, color = rows.groupby(design, sort=False)[column], plots.COLORS[2 - index]
            heights = np.arange(len(names)) + 0.22 * (index - 1)
            ax.hlines(heights, values.quantile(0.1), values.quantile(0.9), color=color)
            ax.plot(values.mean(), heights, plots.MARKERS[2 - index], color=color, label=method)
        ax.set_xlabel(label)
    coverage_ax, width_ax, time_ax = axes[0]
    for ax, reference in [(coverage_ax, trials["nominal"].iloc[0]), (width_ax, 1.0)]:
        ax.axvline(reference, color=plots.GREY, linewidth=0.7, zorder=0)
    time_ax.set_xscale("log")
    plain_log_axis(time_ax.xaxis)
    coverage_ax.set_yticks(range(len(names)), names)
    coverage_ax.invert_yaxis()
    shared_legend(figure)
    return figure
