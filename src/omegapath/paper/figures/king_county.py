"""Figures 10 to 13 and 15."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath import plots
from omegapath.paper.figures.layout import graphs_by_side, panels_by_tau, rows_by_tau
from omegapath.tidy import most_influential

_DASHES = ((5, 1.5), (3, 1.5), (1.5, 1.5), (6, 1.5, 1.5, 1.5), (2, 3))


def fig10_single_predictor(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.3, sharey=True)
    for ax, rows in panels:
        plots.shaded_scatter(ax, rows, "predictor", "response")
        _draw_fitted_line(ax, rows)
    return figure


def fig11_single_predictor_loo(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.5, sharey=True)
    for ax, rows in panels:
        ax.plot(rows["predictor"], rows["response"], ".", color=plots.GREY, ms=3, alpha=0.6)
        ends = _draw_fitted_line(ax, rows)
        top = most_influential(rows, len(_DASHES)).itertuples()
        looks = zip(plots.COLORS, _DASHES, plots.MARKERS, strict=False)
        keys: dict[str, Any] = {"All houses": ax.lines[-1]}
        for house, (color, dashes, marker) in zip(top, looks, strict=False):
            heights = house.loo_intercept + house.loo_slope * ends
            line = ax.plot(ends, heights, color=color, dashes=dashes, linewidth=1)
            point = ax.plot(house.predictor, house.response, marker, color=color)
            keys[f"Without {house.case}"] = (*line, *point)
        ax.legend(
            keys.values(),
            keys,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.24),
            ncols=2,
            fontsize=7,
            columnspacing=0.8,
        )
    return figure


def fig12_residual_leverage(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.3)
    for ax, rows in panels:
        plots.residual_leverage(ax, rows, labels={top: top for top in _top_cases(rows, 3)})
    return figure


def fig13_multiple_predictor_influence(cases: pd.DataFrame, graphs: pd.DataFrame) -> Figure:
    return _influence_graphs(cases, graphs, n_named=3)


def fig15_single_predictor_influence(cases: pd.DataFrame, graphs: pd.DataFrame) -> Figure:
    return _influence_graphs(cases, graphs, n_named=1)


def _influence_graphs(cases: pd.DataFrame, graphs: pd.DataFrame, n_named: int) -> Figure:
    figure, rows = rows_by_tau(cases, graphs)
    for axes, tau_cases, tau_graphs, title in rows:
        bold = {case: f"House {case}" for case in _top_cases(tau_cases, n_named)}
        graphs_by_side(axes, tau_cases, tau_graphs, bold, title=title, ylabel=r"$D_i(\omega)$")
        axes[0].set_ylim(top=1.25 * tau_graphs["influence"].max())  # room for the legends
        for ax in axes:
            ax.ticklabel_format(axis="y", style="plain")
            if ax.get_legend_handles_labels()[0]:
                ax.legend(loc="upper right", fontsize=7)
    return figure


def _top_cases(cases: pd.DataFrame, count: int) -> list[int]:
    return most_influential(cases, count)["case"].tolist()


def _draw_fitted_line(ax: Axes, cases: pd.DataFrame) -> np.ndarray:
    """Draw the full-data line, label the axes, and return the predictor's two extremes."""
    ends = np.array([cases["predictor"].min(), cases["predictor"].max()])
    line = cases["intercept"].iloc[0] + cases["slope"].iloc[0] * ends
    ax.plot(ends, line, color="black", linewidth=1.2)
    ax.set(xlabel=r"$\sqrt{\mathrm{sqft\_living15}}$", ylabel=r"$\sqrt{\mathrm{price}}$")
    ax.label_outer()
    return ends
