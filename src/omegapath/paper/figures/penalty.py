"""The one-predictor analysis at the paper's penalty and at a faint one."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.display.tidy import influence_ranks
from omegapath.paper.figures.king_county import PREDICTOR_LABEL, RESPONSE_LABEL
from omegapath.paper.figures.layout import plain_log_axis, shared_legend
from omegapath.paper.houses import SINGLE_PREDICTOR
from omegapath.paper.paths.stored import COEFFICIENT, along_lambda

_LOOKS = {
    "paper": {"color": plots.COLORS[1], "linestyle": "-", "marker": "o"},
    "faint": {"color": plots.COLORS[0], "linestyle": "--", "marker": "s"},
}


def negligible_penalty(cases: pd.DataFrame, lambda_paths: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(2, cases["tau"].nunique(), height=2.4, sharey="row")
    lams = np.geomspace(cases["lam"].min() / 3, 30 * cases["lam"].max(), 500)
    for (slope_ax, line_ax), (tau, rows) in zip(axes.T, cases.groupby("tau"), strict=True):
        path = lambda_paths[lambda_paths["tau"] == tau]
        slopes = along_lambda(path, COEFFICIENT + SINGLE_PREDICTOR, lams)
        slope_ax.plot(lams, slopes, color="black")
        slope_ax.set(title=plots.tau_label(tau), xscale="log", xlabel=r"Penalty $\lambda$")
        plain_log_axis(slope_ax.xaxis)
        line_ax.plot(rows["predictor"], rows["response"], ".", color=plots.GREY, ms=2.5)
        line_ax.set_xlabel(PREDICTOR_LABEL)
        for penalty, look in _LOOKS.items():
            houses = rows[rows["penalty"] == penalty]
            lam, slope = houses[["lam", "slope"]].iloc[0]
            slope_ax.plot(lam, slope, label=rf"$\lambda = {lam:g}$", **look)
            _line_and_leaders(line_ax, houses, **look)
    axes[0, 0].set_ylabel("Slope")
    axes[1, 0].set_ylabel(RESPONSE_LABEL)
    figure.align_ylabels()
    shared_legend(figure)
    return figure


def _line_and_leaders(
    ax: Axes, houses: pd.DataFrame, color: str, linestyle: str, marker: str
) -> None:
    ends = np.array([houses["predictor"].min(), houses["predictor"].max()])
    intercept, slope = houses[["intercept", "slope"]].iloc[0]
    ax.plot(ends, intercept + slope * ends, color=color, linestyle=linestyle)
    leaders = houses[influence_ranks(houses) == 1]
    ax.plot(leaders["predictor"], leaders["response"], marker, color=color, mfc="none", mew=1)
