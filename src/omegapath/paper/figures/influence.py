"""Figures 8 and 9."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import graphs_by_side, rows_by_tau, shared_legend
from omegapath.paper.paths.stored import graph_table

_MEAN_SCALED = r"$\tilde{D}_i(\omega)$"


def fig08_ridge_influence(cases: pd.DataFrame, graphs: pd.DataFrame) -> Figure:
    figure, [axes] = plots.subplots(1, 2, height=3.0, sharey=True)
    graphs_by_side(list(axes), cases, graphs, _extremes(cases), title="Ridge", ylabel=_MEAN_SCALED)
    _name_the_penalty(figure, cases)
    shared_legend(figure)
    return figure


def fig09_quantile_influence(cases: pd.DataFrame, paths: pd.DataFrame) -> Figure:
    figure, rows = rows_by_tau(cases, graph_table(paths, scaling="mean"))
    for axes, tau_cases, tau_graphs, title in rows:
        bold = _extremes(tau_cases)
        graphs_by_side(axes, tau_cases, tau_graphs, bold, title=title, ylabel=_MEAN_SCALED)
    _name_the_penalty(figure, cases)
    shared_legend(figure)
    return figure


def _name_the_penalty(figure: Figure, cases: pd.DataFrame) -> None:
    figure.supxlabel(rf"$n = {cases['case'].nunique()}$, $\lambda = {cases['lam'].iloc[0]:g}$")


def _extremes(cases: pd.DataFrame) -> dict[int, str]:
    residuals = cases.set_index("case")["residual"]
    # A side may be empty. A case number that does not exist keeps the other line's colour.
    lowest = residuals.idxmin() if residuals.min() < 0 else -1
    highest = residuals.idxmax() if residuals.max() > 0 else -2
    return {lowest: "Most negative residual", highest: "Most positive residual"}
