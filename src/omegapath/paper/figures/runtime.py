"""Figures 6 and 7."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath import plots
from omegapath.paper.figures.layout import panels_by_tau, shared_legend

_LOOKS = {"omega": (plots.COLORS[0], "o"), "lambda": (plots.COLORS[1], "s")}


def runtime_figure(timings: pd.DataFrame) -> Figure:
    milliseconds = timings.assign(time=1000 * timings["seconds_per_case"])
    sizes = sorted(timings["grid_size"].unique(), reverse=True)
    figure, panels = panels_by_tau(milliseconds, height=2.8, sharey=True)
    for ax, rows in panels:
        for (method, size), series in rows.groupby(["method", "grid_size"]):
            coarseness = sizes.index(size)
            color, marker = _LOOKS[method]
            times = series.groupby("n")["time"].agg(["mean", "std"])
            ax.errorbar(
                times.index,
                times["mean"],
                times["std"],
                color=color,
                marker=marker,
                linestyle=plots.LINE_STYLES[coarseness % len(plots.LINE_STYLES)],
                markerfacecolor="white" if coarseness else color,
                capsize=2,
                elinewidth=0.7,
                label=rf"$\{method}$-path, $N_\lambda = {size}$",
            )
        ax.set(
            xlabel=f"Sample size $n$ ($p = {rows['p'].iloc[0]}$)",
            ylabel="CPU time per case (ms)",
            xticks=rows["n"].unique(),
        )
        ax.margins(x=0.08)
        ax.label_outer()
    figure.axes[0].set_ylim(bottom=0)
    shared_legend(figure)
    return figure
