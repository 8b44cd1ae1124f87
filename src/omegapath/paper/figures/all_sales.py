"""The figure for all the sales of 2014."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.display.tidy import minimiser, most_influential
from omegapath.paper.figures.layout import shared_legend

# The top panels show the penalties whose LOO score is within this factor of the best.
_BASIN = 1.01
_SIDES = {
    "left": ("Below the fit", "v", plots.COLORS[2]),
    "elbow": ("On the fit", "o", plots.COLORS[6]),
    "right": ("Above the fit", "^", plots.COLORS[4]),
}


def all_sales_loo(curves: pd.DataFrame, cases: pd.DataFrame, sales: pd.DataFrame) -> Figure:
    cases = cases.join(sales[["price", "sqft_living"]], on="case")
    figure, axes = plots.subplots(2, curves["tau"].nunique(), height=2.5)
    for (cv_ax, case_ax), (tau, curve) in zip(axes.T, curves.groupby("tau"), strict=True):
        near = curve["loo"] <= _BASIN * curve["loo"].min()
        plots.cv_curve(cv_ax, curve[near] if near.sum() > 1 else curve)
        chosen = minimiser(curve, "loo")
        cv_ax.set_title(f"{plots.tau_label(tau)}\nLOO: λ = {chosen:.2g}")
        _distances(case_ax, cases[cases["tau"] == tau])
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    shared_legend(figure)
    return figure


def _distances(ax: Axes, cases: pd.DataFrame) -> None:
    cases = cases.assign(area=cases["sqft_living"] / 1000)
    # The commoner side goes underneath.
    for side in cases["side"].value_counts().index:
        label, marker, color = _SIDES[side]
        points = cases.loc[cases["side"] == side, ["area", "cooks_distance"]].to_numpy()
        ax.plot(
            *points.T, marker, color=color, ms=3, mew=0, alpha=0.7, label=label, rasterized=True
        )
    top = most_influential(cases, 1).iloc[0]
    ax.plot(top["area"], top["cooks_distance"], "o", mfc="none", mec="black", mew=0.6, ms=6)
    on_the_right = top["area"] > cases["area"].max() / 2
    ax.annotate(
        plots.literal(f"${top['price']:,}"),
        (top["area"], top["cooks_distance"]),
        xytext=(0, 5),
        textcoords="offset points",
        horizontalalignment="right" if on_the_right else "left",
        fontsize=plots.type_size(7),
    )
    ax.set(xlabel="Living area (1,000 sq ft)", ylabel="Cook's distance")
    ax.ticklabel_format(axis="y", style="plain")
    ax.set_ylim(top=1.15 * top["cooks_distance"])
