"""The figure of smooth centile curves."""

import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import shared_legend

_AREA_TICKS = [0.5, 1, 2, 5, 10]
_PRICE_TICKS = [0.1, 0.3, 1, 3, 10]


def centile_curves(houses: pd.DataFrame, curves: pd.DataFrame, smoothing: pd.DataFrame) -> Figure:
    figure, axes = plots.subplots(1, 2, height=3.6, sharex=True)
    price_ax, ratio_ax = axes[0]
    points = (houses["sqft_living"] / 1e3, houses["price"] / 1e6)
    price_ax.plot(*points, ".", color=plots.GREY, ms=1.5, mew=0, alpha=0.5, rasterized=True)
    freedom = smoothing.set_index("tau")["degrees_of_freedom"]
    middle = min(freedom.index, key=lambda tau: abs(tau - 0.5))
    central = curves.loc[curves["tau"] == middle, "estimate"].to_numpy()
    for number, (tau, curve) in enumerate(curves.groupby("tau")):
        color = plots.COLORS[number % len(plots.COLORS)]
        line = plots.LINE_STYLES[number % len(plots.LINE_STYLES)]
        area = curve["sqft_living"] / 1e3
        label = f"{plots.tau_label(tau)} (df {freedom[tau]:.1f})"
        price_ax.plot(area, curve["estimate"] / 1e6, line, color=color, lw=1, label=label)
        ends = (curve["lower"] / 1e6, curve["upper"] / 1e6)
        price_ax.fill_between(area, *ends, color=color, alpha=0.25, lw=0)
        ratio_ax.plot(area, curve["estimate"] / central, line, color=color, lw=1)
    price_ax.set(xscale="log", yscale="log", ylabel="Price (million dollars)")
    price_ax.set_yticks(_PRICE_TICKS, map(str, _PRICE_TICKS))
    ratio_ax.set_ylabel(f"Price over that at {plots.tau_label(middle)}")
    for ax in axes[0]:
        ax.set_xticks(_AREA_TICKS, map(str, _AREA_TICKS))
        ax.set_xlabel("Living area (1,000 sq ft)")
        ax.minorticks_off()
    shared_legend(figure)
    return figure
