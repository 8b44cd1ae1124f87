"""The figures for kernel quantile regression, the SVM and the lasso."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from omegapath.display import plots
from omegapath.display.tidy import most_influential
from omegapath.paper.figures.layout import shared_legend


def kernel_quantiles(houses: pd.DataFrame, scores: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(2, scores["tau"].nunique(), height=2.5)
    for (cv_ax, fit_ax), (tau, cv) in zip(axes.T, scores.groupby("tau"), strict=True):
        plots.cv_curve(cv_ax, cv)
        cv_ax.set_title(plots.tau_label(tau))
        area, price = houses["sqft_living"] / 1e3, houses["price"] / 1e6
        fit_ax.plot(area, price, ".", color=plots.GREY, ms=2.5, mew=0, rasterized=True)
        chosen = []
        for index, criterion in enumerate(("loo", "gacv")):
            curve = curves[(curves["tau"] == tau) & (curves["criterion"] == criterion)]
            area, price = curve["sqft_living"] / 1e3, curve["price"] / 1e6
            fit_ax.plot(area, price, plots.LINE_STYLES[index], color=plots.COLORS[index])
            chosen.append(f"{criterion.upper()} {curve['lam'].iloc[0]:.2g}")
        fit_ax.set(xscale="log", yscale="log", xlabel="Living area (1,000 sq ft)")
        fit_ax.set(ylabel="Price (million dollars)", title=f"λ: {', '.join(chosen)}")
        for axis, ticks in [(fit_ax.xaxis, [0.5, 1, 2, 5]), (fit_ax.yaxis, [0.1, 0.3, 1, 3])]:
            axis.set_ticks(ticks, map(str, ticks))
        fit_ax.minorticks_off()
    for ax in axes[:, 1:].flat:
        ax.set_ylabel("")
    shared_legend(figure)
    return figure


def svm_influence(cases: pd.DataFrame, graphs: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(1, 3, height=2.8, sharey=True)
    *graph_axes, area_ax = axes[0]
    support = cases[cases["case"].isin(graphs["case"])]
    top = {case: f"Case {case}" for case in most_influential(support, 4)["case"]}
    groups = [("On the margin", True, "o"), ("Past the margin", False, "^")]
    for ax, (title, on_margin, marker) in zip(graph_axes, groups, strict=True):
        group = support[support["on_margin"] == on_margin]
        plots.influence_graphs(ax, graphs[graphs["case"].isin(group["case"])], highlight=top)
        ax.set_title(f"{title} ({len(group)} cases)")
        points = group["global_influence"], group["cooks_distance"]
        area_ax.plot(*points, marker, color="black", mfc="none", mew=0.6, label=title)
    graph_axes[1].set_ylabel("")
    area_ax.set(xlabel="Global influence (area)", title=r"Cook's distance $D_i(0)$")
    lam, errors = cases[["lam", "loo_error_rate"]].iloc[0]
    figure.supxlabel(f"Linear SVM, breast cancer data: λ = {lam:.2g}, LOO error rate {errors:.1%}")
    shared_legend(figure)
    return figure


def lasso_influence(cases: pd.DataFrame, graphs: pd.DataFrame, predictors: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(2, cases["tau"].nunique(), height=3.2)
    for (graph_ax, share_ax), (tau, houses) in zip(axes.T, cases.groupby("tau"), strict=True):
        top = {case: f"House {case}" for case in most_influential(houses, 3)["case"]}
        plots.influence_graphs(graph_ax, graphs[graphs["tau"] == tau], highlight=top)
        graph_ax.set_title(f"{plots.tau_label(tau)}, λ = {houses['lam'].iloc[0]:.2g}")
        graph_ax.set_ylim(top=1.45 * houses["cooks_distance"].max())  # room for the legend
        graph_ax.legend(loc="upper right", fontsize=plots.type_size(7), handlelength=2.4)
        rows = predictors[predictors["tau"] == tau]
        colors = [plots.COLORS[0] if coef else plots.COLORS[1] for coef in rows["coef"]]
        share_ax.barh(rows["predictor"], rows["frequency"], color=colors)
        share_ax.set(xlim=(0, 1), xlabel="Share of LOO fits that select it")
        share_ax.set_title(
            f"{(houses['changes'] > 0).sum()} deletions change the selection",
            size=plots.type_size(8),
        )
        share_ax.tick_params(labelleft=share_ax is axes[1, 0])
        share_ax.tick_params(axis="y", labelsize=plots.type_size(7))
        share_ax.invert_yaxis()
    for ax in axes[0, 1:]:
        ax.set_ylabel("")
    keys = [Patch(color=color) for color in plots.COLORS[:2]]
    figure.legend(keys, ["In the full fit", "Not in it"], loc="outside lower center", ncols=2)
    return figure
