"""The map of the solution over λ and ω, and how it changes with τ."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from omegapath.display import plots
from omegapath.paper.figures.layout import panels_by_tau, plain_log_axis, shared_legend

_POINTS_AN_EDGE = 12  # a logarithmic axis bends it
_SIDES = {
    -1: ("The case is below the fit", "#F6D5B8"),
    0: ("On the fit", "#FFFFFF"),
    1: ("Above the fit", "#BFE0F3"),
}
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


def trilevel_path(polygons: pd.DataFrame) -> Figure:
    figure, panels = panels_by_tau(polygons, height=3.2, sharex=True, sharey=True)
    for ax, rows in panels:
        for side, (label, color) in _SIDES.items():
            cells = rows[rows["side"] == side].groupby("polygon")
            outlines = [_outline(corners) for _, corners in cells]
            look: dict[str, Any] = {"facecolors": color, "edgecolors": "#333333", "linewidths": 0.3}
            if outlines:
                ax.add_collection(PolyCollection(outlines, label=label, **look))
        ax.set(xscale="log", xlim=(rows["lam"].min(), rows["lam"].max()), ylim=(0, 1))
        ax.set_xlabel(r"Penalty $\lambda$")
        ax.set_ylabel(rf"Weight $\omega$ of case {rows['case'].iloc[0]}")
        ax.set_title(f"{ax.get_title()}: {rows['polygon'].nunique()} polygons")
        ax.xaxis.set_major_formatter("{x:g}")
        ax.label_outer()
    shared_legend(figure)
    return figure


def _outline(corners: pd.DataFrame) -> np.ndarray:
    starts = corners[["lam", "omega"]].to_numpy()
    edges = np.linspace(starts, np.roll(starts, -1, axis=0), _POINTS_AN_EDGE, axis=1)
    return edges.reshape(-1, 2)
