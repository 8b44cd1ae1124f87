"""Panels that draw one tidy table on one set of axes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patheffects import withStroke

from omegapath.plots.style import COLORS, GREY, LINE_STYLES, MARKERS, SHADES, literal
from omegapath.tidy import minimiser

# Past this many points a vector PDF is slow to open.
_MAX_VECTOR_POINTS = 2000
_LINE_HEIGHT = 0.07  # of a label, as a share of the axes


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
        best = cv[cv["lam"] == minimiser(cv, column)].iloc[0]
        ax.axvline(best["lam"], color=color, linestyle=":", linewidth=0.8)
        ax.plot(best["lam"], best[column], MARKERS[index], color=color, mec="white", ms=6.5)
    if cv["lam"].min() > 0:
        ax.set_xscale("log")
    elif cv["lam"].max() > 0:
        ax.set_xscale("symlog", linthresh=cv["lam"][cv["lam"] > 0].min())
    ax.minorticks_off()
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
    if labels:
        _label_points(ax, cases.set_index("case")[[x, y]], labels)
    return points


def _label_points(ax: Axes, points: pd.DataFrame, labels: Mapping[int, object]) -> None:
    """Write each label on the inner side of its point, clear of the labels before it."""
    relative = ((points - points.min()) / (points.max() - points.min())).fillna(0)
    placed: list[tuple[float, float]] = []
    for case in filter(points.index.__contains__, labels):
        across, up = relative.loc[case]
        rightward, upward = (1 if share <= 0.5 else -1 for share in (across, up))
        lines = 0
        while any(
            abs(across - x) < 0.4
            and abs(up + upward * lines * _LINE_HEIGHT - y) < _LINE_HEIGHT * 0.99
            for x, y in placed
        ):
            lines += 1
        placed.append((across, up + upward * lines * _LINE_HEIGHT))
        ax.annotate(
            literal(labels[case], limit=18),
            tuple(points.loc[case]),
            xytext=(7 * rightward, 9 * upward * lines),
            textcoords="offset points",
            horizontalalignment="left" if rightward > 0 else "right",
            verticalalignment="center",
            arrowprops={
                "arrowstyle": "-",
                "linewidth": 0.4,
                "shrinkA": 0,
                "relpos": (rightward < 0, 0.5),
            },
            path_effects=[withStroke(linewidth=2, foreground="white")],
            fontsize=7,
            in_layout=False,
        )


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
