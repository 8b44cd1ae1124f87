"""The figure for all the sales of 2014."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath import plots
from omegapath.analysis.tidy import most_influential
from omegapath.paper.figures.layout import shared_legend

# The top panels show the penalties whose LOO score is within this factor of the best.
_BASIN = 1.01


def all_sales_loo(curves: pd.DataFrame, cases: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(2, curves["tau"].nunique(), height=2.9)
    for (cv_ax, case_ax), (tau, curve) in zip(axes.T, curves.groupby("tau"), strict=True):
        near = curve["loo"] <= _BASIN * curve["loo"].min()
        plots.cv_curve(cv_ax, curve[near] if near.sum() > 1 else curve)
        chosen = curve["lam"][curve["selected"]].item()
        cv_ax.set_title(rf"{plots.tau_label(tau)}: LOO picks $\lambda = {chosen:.2g}$")

        sales = cases[cases["tau"] == tau]
        top = {case: rank for rank, case in enumerate(most_influential(sales, 3)["case"], 1)}
        plots.shaded_scatter(case_ax, sales, "fitted", "scaled_residual", labels=top)
        case_ax.set(xlabel=r"Fitted $\sqrt{\mathrm{price}}$", ylabel=r"Residual / $\hat\sigma$")
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    shared_legend(figure)
    return figure
