"""Figures 10 to 13 and 15."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath import plots
from omegapath.analysis.tidy import most_influential
from omegapath.paper.figures.layout import graphs_by_side, panels_by_tau, rows_by_tau

_DASHES = ((5, 1.5), (3, 1.5), (1.5, 1.5), (6, 1.5, 1.5, 1.5), (2, 3))


def fig10_single_predictor(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.3, sharey=True)
    for ax, rows in panels:
        plots.shaded_scatter(ax, rows, "predictor", "response", labels=_top_cases(rows, 1))
        _draw_fitted_line(ax, rows)
    return figure


def fig11_single_predictor_loo(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.5, sharey=True)
    for ax, rows in panels:
        ax.plot(rows["predictor"], rows["response"], ".", color=plots.GREY, ms=3, alpha=0.6)
        ends = _draw_fitted_line(ax, rows)
        top = most_influential(rows, len(_DASHES)).itertuples()
        for house, color, dashes, marker in zip(
            top, plots.COLORS, _DASHES, plots.MARKERS, strict=False
        ):
            line = house.loo_intercept + house.loo_slope * ends
            ax.plot(ends, line, color=color, dashes=dashes, lw=1, label=f"Without {house.case}")
            ax.plot(house.predictor, house.response, marker, color=color, mec="white", mew=0.4)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.24), ncols=2, fontsize=7)
    return figure


def fig12_residual_leverage(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.3)
    for ax, rows in panels:
        plots.residual_leverage(ax, rows, labels=_top_cases(rows, 3))
    return figure


def fig13_multiple_predictor_influence(cases: pd.DataFrame, graphs: pd.DataFrame) -> Figure:
    figure, rows = rows_by_tau(cases, graphs)
    for axes, tau_cases, tau_graphs, title in rows:
        bold = {case: f"House {case}" for case in _top_cases(tau_cases, 3)}
        graphs_by_side(axes, tau_cases, tau_graphs, bold, title=title, ylabel=r"$D_i(\omega)$")
        for ax in axes:
            if ax.get_legend_handles_labels()[0]:
                ax.legend(loc="upper right", fontsize=7)
    return figure


fig15_single_predictor_influence = fig13_multiple_predictor_influence


def _top_cases(cases: pd.DataFrame, count: int) -> dict[int, int]:
    return {case: case for case in most_influential(cases, count)["case"]}


def _draw_fitted_line(ax: Axes, cases: pd.DataFrame) -> np.ndarray:
    """Draw the full-data line, label the axes, and return the predictor's two extremes."""
    ends = np.array([cases["predictor"].min(), cases["predictor"].max()])
    line = cases["intercept"].iloc[0] + cases["slope"].iloc[0] * ends
    ax.plot(ends, line, color="black", linewidth=1.2, label="All houses")
    ax.set(xlabel=r"$\sqrt{\mathrm{sqft\_living15}}$", ylabel=r"$\sqrt{\mathrm{price}}$")
    ax.label_outer()
    return ends
