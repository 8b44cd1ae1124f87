"""Figures 1 and 3."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots


def fig01_check_loss(losses: pd.DataFrame) -> Figure:
    figure, [[ax]] = plots.subplots(height=2.8)
    for line_style, (tau, rows) in zip(plots.LINE_STYLES, losses.groupby("tau"), strict=False):
        ax.plot(rows["residual"], rows["loss"], line_style, label=plots.tau_label(tau))
    ax.set(xlabel="Residual $r$", ylabel=r"Check loss $\rho_\tau(r)$", xticks=range(-2, 3))
    ax.legend(loc="upper right")
    return figure


def fig03_equal_cooks_distance(points: pd.DataFrame, graphs: pd.DataFrame) -> Figure:
    figure, [[data_ax, graph_ax]] = plots.subplots(1, 2, height=2.8)
    ordinary, special = points[points["role"] == "ordinary"], points[points["role"] != "ordinary"]
    line = points.sort_values("x")
    data_ax.plot(line["x"], line["fitted"], color="black", linewidth=1, label="Least squares fit")
    data_ax.plot(ordinary["x"], ordinary["y"], ".", color=plots.GREY, markersize=6)
    for index, point in enumerate(special.itertuples()):
        data_ax.plot(point.x, point.y, plots.MARKERS[index], color=plots.COLORS[index], ms=6)
        data_ax.annotate(point.role, (point.x, point.y), (-13, -2), textcoords="offset points")
    data_ax.set(xlabel="$x$", ylabel="$y$", title="Data")
    data_ax.legend(loc="lower right")

    names = {point.case: f"Case {point.role}" for point in special.itertuples()}
    plots.influence_graphs(graph_ax, graphs, highlight=names)
    graph_ax.set_title("Influence graphs")
    graph_ax.legend()
    return figure
