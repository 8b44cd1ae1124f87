"""Panels that draw one tidy table on one set of axes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection

from omegapath.plots.style import COLORS, GREY, LINE_STYLES, MARKERS, SHADES, literal

# Past this many points a vector PDF is slow to open.
_MAX_VECTOR_POINTS = 2000


def cv_curve(ax: Axes, cv: pd.DataFrame, *, label: str = "Exact LOO CV") -> None:
    """Draw `loo` and `gacv` against `lam`, marking each minimiser.

    An undefined GACV leaves a gap. The lines are labelled, for the caller's legend.
    """
    cv = cv.sort_values("lam")
    for index, (column, name) in enumerate([("loo", label), ("gacv", "GACV")]):
        if column not in cv or cv[column].isna().all():
            continue
        color = COLORS[index]
        ax.plot(cv["lam"], cv[column], LINE_STYLES[index], color=color, label=name)
        # Of equal scores, the largest penalty is the simplest model.
        best = cv[cv[column] == cv[column].min()].iloc[-1]
        ax.axvline(best["lam"], color=color, linestyle=":", linewidth=0.8)
        ax.plot(best["lam"], best[column], MARKERS[index], color=color, mec="white", ms=6.5)
    if cv["lam"].min() > 0:
        ax.set_xscale("log")
    elif cv["lam"].max() > 0:
        ax.set_xscale("symlog", linthresh=cv["lam"][cv["lam"] > 0].min())
    ax.set(xlabel=r"Penalty $\lambda$", ylabel="Mean check loss")


def shaded_scatter(
    ax: Axes,
    cases: pd.DataFrame,
    x: str,
    y: str,
    *,
    labels: Mapping[int, object] | None = None,
) -> PathCollection:
    """Draw column `y` against `x`, shaded by `cooks_distance`, with a colour bar below.

    `labels` maps values of `case` to the text written beside them.
    """
    cases = cases.sort_values("cooks_distance", kind="stable")  # the darkest points go on top
    points = ax.scatter(
        cases[x],
        cases[y],
        c=cases["cooks_distance"],
        cmap=SHADES,
        vmin=0,
        vmax=cases["cooks_distance"].max() or 1,
        s=16,
        edgecolors="#555555",
        linewidths=0.25,
        rasterized=len(cases) > _MAX_VECTOR_POINTS,
    )
    ax.figure.colorbar(points, ax=ax, location="bottom", label="Cook's distance", aspect=22)
    middle = (cases[x].min() + cases[x].max()) / 2
    for case, text in (labels or {}).items():
        for _, point in cases[cases["case"] == case].iterrows():
            inward = -1 if point[x] > middle else 1
            ax.annotate(
                literal(text, limit=18),
                (point[x], point[y]),
                xytext=(4 * inward, 3),
                textcoords="offset points",
                horizontalalignment="right" if inward < 0 else "left",
                fontsize=7,
                in_layout=False,
            )
    return points


def residual_leverage(
    ax: Axes, cases: pd.DataFrame, *, labels: Mapping[int, object] | None = None
) -> None:
    """Draw `scaled_residual` against `leverage`, leaving out cases of infinite leverage."""
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    finite = cases[np.isfinite(cases["leverage"])]
    shaded_scatter(ax, finite, "leverage", "scaled_residual", labels=labels)
    ax.set(xlabel="Generalised leverage", ylabel=r"Residual / $\hat\sigma$")


def influence_graphs(
    ax: Axes,
    graphs: pd.DataFrame,
    *,
    highlight: Mapping[int, object] | None = None,
    ylabel: str = r"$D_i(\omega)$",
) -> None:
    """Draw `influence` against `omega`, a thin grey line for each `case`.

    `highlight` maps the cases to draw bold to their labels, for the caller's legend. Cases that
    the table lacks are skipped but keep their colour, so one mapping serves several panels.
    """
    curves = {
        case: rows[["omega", "influence"]].to_numpy()
        for case, rows in graphs.sort_values("omega").groupby("case")
    }
    highlight = highlight or {}
    others = [curve for case, curve in curves.items() if case not in highlight]
    ax.add_collection(LineCollection(others, colors=GREY, linewidths=0.6, alpha=0.8))
    for index, (case, text) in enumerate(highlight.items()):
        if case in curves:
            ax.plot(
                *curves[case].T,
                color=COLORS[index % len(COLORS)],
                linestyle=LINE_STYLES[index % len(LINE_STYLES)],
                linewidth=1.9,
                # A legend drops labels that start with an underscore.
                label=f" {literal(text, limit=24)}",
            )
    ax.autoscale_view()
    ax.set(xlim=(0, 1), xlabel=r"Case weight $\omega$", ylabel=ylabel)
