"""Figure 13's last row, exact and from the authors' start."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.display.tidy import most_influential
from omegapath.paper.figures.king_county import name_houses
from omegapath.paper.figures.layout import graphs_by_side
from omegapath.paper.paths.stored import graph_table

_TAU = 0.95


def causes_influence(
    cases: pd.DataFrame, paths: pd.DataFrame, ecos_cases: pd.DataFrame, ecos_graphs: pd.DataFrame
) -> Figure:
    starts = {"Exact": (cases, graph_table(paths)), "From ECOS": (ecos_cases, ecos_graphs)}
    starts = {
        name: (houses[houses["tau"] == _TAU], curves[curves["tau"] == _TAU].dropna())
        for name, (houses, curves) in starts.items()
    }
    top = pd.concat(most_influential(houses, 3) for houses, _ in reversed(starts.values()))
    bold = {case: f"House {case}" for case in top["case"]}
    figure, axes = plots.subplots(2, 3, height=2.4, sharex=True, sharey=True)
    for row, (name, (houses, curves)) in zip(axes, starts.items(), strict=True):
        graphs_by_side(list(row), houses, curves, bold, title=name, ylabel=r"$D_i(\omega)$")
    name_houses(list(axes.flat), top["cooks_distance"].max())
    figure.supxlabel(plots.tau_label(_TAU))
    return figure
