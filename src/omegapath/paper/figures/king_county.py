"""Figures 10 to 13 and 15, and the top houses against the penalty."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from omegapath.display import plots
from omegapath.display.tidy import influence_ranks, most_influential
from omegapath.paper.figures.layout import (
    graphs_by_side,
    panels_by_tau,
    plain_log_axis,
    rows_by_tau,
)
from omegapath.paper.paths.stored import graph_table

_DELETED = 5
PREDICTOR_LABEL = r"$\sqrt{\mathrm{sqft\_living15}}$"
RESPONSE_LABEL = r"$\sqrt{\mathrm{price}}$"


def fig10_single_predictor(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.3, sharey=True)
    for ax, rows in panels:
        points = plots.shaded_scatter(ax, rows, "predictor", "response")
        if points.colorbar:  # a power of ten would run into its label
            points.colorbar.formatter = StrMethodFormatter("{x:g}")
        _draw_fitted_line(ax, rows)
    return figure


def fig11_single_predictor_loo(cases: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(2, cases["tau"].nunique(), height=2.7, sharex=True, sharey="row")
    for (ax, change_ax), (tau, rows) in zip(axes.T, cases.groupby("tau"), strict=True):
        ax.plot(rows["predictor"], rows["response"], ".", color=plots.GREY, ms=3, alpha=0.6)
        ax.set_title(plots.tau_label(tau))
        ends = _draw_fitted_line(ax, rows)
        change_ax.axhline(0, color="black", linewidth=1.2)
        change_ax.set_xlabel(PREDICTOR_LABEL)
        top = most_influential(rows, _DELETED)
        keys: dict[str, Any] = {}
        # Houses whose deletions give the same line share one.
        lines = top.groupby([top["loo_intercept"].round(6), top["loo_slope"].round(6)], sort=False)
        for index, (_, houses) in enumerate(lines):
            house, color = houses.iloc[0], plots.COLORS[index]
            heights = house["loo_intercept"] + house["loo_slope"] * ends
            change = heights - house["intercept"] - house["slope"] * ends
            ax.plot(ends, heights, "--", color=color, linewidth=0.8)
            line = change_ax.plot(ends, change, "--", color=color, linewidth=2.4 - 0.4 * index)
            points = houses["predictor"], houses["response"]
            marks = ax.plot(*points, plots.MARKERS[index], color=color)
            keys[f"Without {', '.join(map(str, houses['case']))}"] = (*line, *marks)
        ranks = influence_ranks(rows)
        tied = ranks == ranks[top.index[-1]]
        shown = tied[top.index].sum()
        note = f"{tied.sum()} houses tie at rank {ranks[tied].max()};\nan arbitrary {shown} shown"
        change_ax.legend(
            keys.values(),
            keys,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.24),
            fontsize=plots.type_size(7),
            title=note if shown < tied.sum() else None,
            title_fontsize=plots.type_size(7),
        )
    axes[1, 0].set_ylabel(rf"Change in fitted {RESPONSE_LABEL}")
    figure.align_ylabels()
    return figure


def fig12_residual_leverage(cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(cases, height=3.5, sharex=True, sharey=True)
    # The paper's text follows this house from one panel to another.
    highest = cases["case"][cases["leverage"][cases["tau"] == cases["tau"].max()].idxmax()]
    for ax, rows in panels:
        labels = {case: case for case in [*_top_cases(rows, 3), highest]}
        plots.residual_leverage(ax, rows, labels=labels, span=cases)
        ax.label_outer()
    return figure


def fig13_multiple_predictor_influence(cases: pd.DataFrame, paths: pd.DataFrame) -> Figure:
    return _influence_graphs(cases, graph_table(paths), n_named=3)


def fig15_single_predictor_influence(cases: pd.DataFrame, paths: pd.DataFrame) -> Figure:
    return _influence_graphs(cases, graph_table(paths), n_named=1)


def top_houses_by_penalty(distances: pd.DataFrame, cases: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(distances, height=3.6)
    for ax, rows in panels:
        curves = rows.pivot(index="lam", columns="case", values="cooks_distance")
        leaders = pd.concat(most_influential(each, 1) for _, each in rows.groupby("lam"))
        shown = cases[cases["tau"] == rows["tau"].iloc[0]]
        named = _named_leaders(leaders["case"], _top_cases(shown, 1)[0])
        ax.plot(curves.drop(columns=named.index), color=plots.GREY, linewidth=0.3, alpha=0.5)
        for (case, wins), color, marker in zip(
            named.items(), plots.COLORS, plots.MARKERS, strict=False
        ):
            first = leaders[leaders["case"] == case]
            ax.plot(curves[case], color=color, linewidth=1)
            label = f"{case} ({wins})"
            ax.plot(first["lam"], first["cooks_distance"], marker, color=color, ms=4, label=label)
        ax.axvline(shown["lam"].iloc[0], color="black", linestyle=":", linewidth=0.9)
        ax.set(xscale="log", xlabel=r"Penalty $\lambda$")
        plain_log_axis(ax.xaxis)
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.2),
            ncols=2,
            fontsize=plots.type_size(7),
            title="House (times first)",
            title_fontsize=plots.type_size(7),
        )
    figure.axes[0].set_ylabel("Cook's distance")
    return figure


def _named_leaders(leaders: pd.Series, top_house: int) -> pd.Series:
    """Count how often each house leads: the figures' top house first, then the most frequent."""
    wins = leaders.value_counts(sort=False)
    others = wins.drop(top_house, errors="ignore").nlargest(len(plots.MARKERS) - 1)
    return wins.reindex([top_house, *others.index], fill_value=0)


def _influence_graphs(cases: pd.DataFrame, graphs: pd.DataFrame, n_named: int) -> Figure:
    figure, rows = rows_by_tau(cases, graphs)
    for axes, tau_cases, tau_graphs, title in rows:
        ranks = influence_ranks(tau_cases.set_index("case"))
        tied = ranks.map(ranks.value_counts())
        bold = {
            case: f"House {case}" + (f" ({tied[case]} tie)" if tied[case] > 1 else "")
            for case in _top_cases(tau_cases, n_named)
        }
        graphs_by_side(axes, tau_cases, tau_graphs, bold, title=title, ylabel=r"$D_i(\omega)$")
        name_houses(axes, tau_graphs["influence"].max())
    return figure


def name_houses(axes: list[Axes], highest: float) -> None:
    """Give a legend to each of these panels that has a bold graph. They share one height."""
    axes[0].set_ylim(top=1.25 * highest)  # room for the legends
    for ax in axes:
        ax.ticklabel_format(axis="y", style="plain")
        if ax.get_legend_handles_labels()[0]:
            snug = {"borderaxespad": 0, "borderpad": 0, "handletextpad": 0.2, "labelspacing": 0.3}
            ax.legend(loc="upper right", fontsize=plots.type_size(7), handlelength=2.6, **snug)


def _top_cases(cases: pd.DataFrame, count: int) -> list[int]:
    return most_influential(cases, count)["case"].tolist()


def _draw_fitted_line(ax: Axes, cases: pd.DataFrame) -> np.ndarray:
    """Draw the full-data line, label the axes, and return the predictor's two extremes."""
    ends = np.array([cases["predictor"].min(), cases["predictor"].max()])
    line = cases["intercept"].iloc[0] + cases["slope"].iloc[0] * ends
    ax.plot(ends, line, color="black", linewidth=1.2)
    ax.set(xlabel=PREDICTOR_LABEL, ylabel=RESPONSE_LABEL)
    ax.label_outer()
    return ends
