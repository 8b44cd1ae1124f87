"""Figures 2 and 4, both on one replicate."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from omegapath.display import plots
from omegapath.paper.figures.layout import panels_by_tau, shared_legend

_SIGNS = {-1: "Negative: scenario (d)", 1: "Positive: scenario (b)"}


def fig02_loo_vs_gacv(curves: pd.DataFrame, replicate: int = 0) -> Figure:
    shown = curves[curves["replicate"] == replicate].sort_values("tau", ascending=False)
    figure, panels = panels_by_tau(shown, columns=2, height=2.4)
    for ax, rows in panels:
        plots.cv_curve(ax, rows)
        ax.set_ylim(bottom=-0.03 * ax.get_ylim()[1])  # room for a marker near zero
    shared_legend(figure)
    return figure


def fig04_flipped_residuals(cases: pd.DataFrame, replicate: int = 0) -> Figure:
    shown = cases[cases["replicate"] == replicate].sort_values("tau", ascending=False)
    # Zero for the cases that do not flip, so that a quantile with none still gets its panel.
    shown = shown.assign(flipped=shown["loo_residual"].where(shown["flipped"], 0))
    figure, panels = panels_by_tau(shown, columns=2, height=2.0, sharex=True, sharey=True)
    reach = shown["flipped"].abs().max() or 1
    bins = np.linspace(-reach, reach, 17).tolist()  # an edge at zero keeps the signs apart
    for ax, rows in panels:
        for (sign, label), hatch in zip(_SIGNS.items(), ("///", None), strict=True):
            residuals = rows["flipped"][np.sign(rows["flipped"]) == sign]
            color = plots.COLORS[int(sign < 0)]
            ax.hist(residuals, bins, color=color, edgecolor="white", hatch=hatch, label=label)
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.set(xlabel="LOO residual $r_i^{[-i]}$", ylabel="Flipped cases")
        ax.label_outer()
    shared_legend(figure)
    return figure
