"""Figure 5."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import plain_log_axis, shared_legend
from omegapath.paper.paths.stored import loo_curve

# The basin is where the curve lies in this lowest share of its range.
_BASIN = 0.2
_POINTS = 2000  # between kinks the curve is linear in 1/λ, which a log axis bends


def fig05_grid_resolution(paths: pd.DataFrame, grids: pd.DataFrame, replicate: int = 0) -> Figure:
    grids = grids[grids["replicate"] == replicate]
    lams = np.geomspace(grids["lam"].min(), grids["lam"].max(), _POINTS)
    kinks = paths["lam"][paths["lam"].between(lams[0], lams[-1])]
    lams = np.unique([*lams, *kinks, grids["exact_lam"].iloc[0]])
    curve = pd.DataFrame({"lam": lams, "loo": loo_curve(paths, lams)})
    by_size = grids.groupby("grid_size")
    best = grids.loc[by_size["loo"].idxmin()].set_index("grid_size")
    low, high = curve["loo"].min(), curve["loo"].max()
    basin = curve["lam"][curve["loo"] <= max(low + _BASIN * (high - low), best["loo"].max())]
    in_view = f"{basin.min() / 1.05} <= lam <= {basin.max() * 1.05}"
    curve = curve.query(in_view)

    figure, [axes] = plots.subplots(1, len(by_size), height=2.9, sharex=True, sharey=True)
    for ax, (size, grid) in zip(axes, by_size, strict=True):
        dots, color = grid.query(in_view), plots.COLORS[1]
        ax.plot(curve["lam"], curve["loo"], label="Complete curve")
        ax.plot(dots["lam"], dots["loo"], "o", color=color, mec="white", mew=0.5, label="Grid")
        ax.axvline(best["lam"][size], color=color, linewidth=0.9, label="Grid's minimiser")
        ax.axvline(best["exact_lam"][size], linestyle="--", linewidth=0.9, label="Exact minimiser")
        ax.set(xscale="log", xlabel=r"Penalty $\lambda$", ylabel="Exact LOO CV score")
        plain_log_axis(ax.xaxis)
        ax.set_title(rf"$N_\lambda = {size}$")
        ax.label_outer()
    shared_legend(figure)
    return figure
