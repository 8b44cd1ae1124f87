"""The map of the solution over λ and ω."""

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import plain_log_axis, shared_legend

_POINTS_AN_EDGE = 12  # a logarithmic axis bends it
_PATHS = {
    "full": (r"Full-data $\lambda$-path", plots.COLORS[6], "s"),
    "loo": (r"LOO $\lambda$-path", plots.COLORS[4], "^"),
    "omega": (r"$\omega$-path", plots.COLORS[1], "o"),
}


def bilevel_path(
    polygons: pd.DataFrame, surface: pd.DataFrame, breakpoints: pd.DataFrame
) -> Figure:
    figure, [[ax, slice_ax]] = plots.subplots(1, 2, height=4.4, sharey=True, width_ratios=[4, 1])
    influence = surface.pivot(index="omega", columns="lam", values="influence")
    lams, omegas = influence.columns.to_numpy(), influence.index.to_numpy()
    shades = ax.pcolormesh(lams, omegas, influence, cmap=plots.SHADES, vmin=0, rasterized=True)
    label = r"Influence $D(\lambda, \omega)$"
    figure.colorbar(shades, ax=ax, location="bottom", label=label, aspect=40)
    outlines = [_outline(corners) for _, corners in polygons.groupby("polygon")]
    ax.add_collection(LineCollection(outlines, colors="white", linewidths=0.9, alpha=0.5))
    ax.add_collection(LineCollection(outlines, colors="#333333", linewidths=0.35))

    knots = {name: breakpoints[breakpoints["path"] == name] for name in _PATHS}
    lam, ends = knots["omega"]["lam"].iloc[0], lams[[0, -1]]
    lines = {"full": (ends, [1, 1]), "loo": (ends, [0, 0]), "omega": ([lam, lam], [0, 1])}
    for name, (label, color, marker) in _PATHS.items():
        look = {"color": color, "marker": marker, "ms": 4, "mec": "white", "mew": 0.4}
        ax.plot(*lines[name], color=color, clip_on=False, zorder=3)
        ax.plot("lam", "omega", data=knots[name], ls="", clip_on=False, zorder=3, label="_", **look)
        ax.plot([], label=label, **look)
    n, p, tau, case = (polygons[name].iloc[0] for name in ("n", "p", "tau", "case"))
    ax.set(xscale="log", xlim=ends, ylim=(0, 1), xlabel=r"Penalty $\lambda$")
    ax.set_ylabel(rf"Weight $\omega$ of case {case}")
    ax.set_title(rf"{len(outlines)} polygons: $n = {n}$, $p = {p}$, $\tau = {tau:g}$", pad=8)
    plain_log_axis(ax.xaxis)

    graph = influence.iloc[:, np.abs(lams - lam).argmin()]
    slice_ax.plot(graph, omegas, color=_PATHS["omega"][1])
    slice_ax.set_xlabel(r"$D(\lambda, \omega)$")
    slice_ax.set_title(rf"$\lambda = {lam:.3g}$", pad=8)
    shared_legend(figure)
    return figure


def _outline(corners: pd.DataFrame) -> np.ndarray:
    starts = corners[["lam", "omega"]].to_numpy()
    edges = np.linspace(starts, np.roll(starts, -1, axis=0), _POINTS_AN_EDGE, axis=1)
    return edges.reshape(-1, 2)
