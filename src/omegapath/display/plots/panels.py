"""Panels that draw one tidy table on one set of axes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patheffects import withStroke

from omegapath.display.plots.style import LINE_STYLES, MARKERS, SHADES, literal, type_size
from omegapath.display.tidy import minimiser
from omegapath.display.tidy.palette import COLORS, GREY

# Past this many points a vector PDF is slow to open.
_MAX_VECTOR_POINTS = 2000
_LABEL_SIZE = 7  # points
_LABEL_MARGIN = 5  # points
_ROOM = 0.15  # around labelled points, as a share of their range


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
    span: pd.DataFrame | None = None,
) -> PathCollection:
    """Draw column `y` against `x`, shaded by `cooks_distance`, with a colour bar below.

    `labels` maps values of `case` to the text written beside them. On shared axes, `span` has the
    cases of all the panels.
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
        spanned = (cases if span is None else span)[[x, y]]
        _label_points(ax, cases.set_index("case")[[x, y]], labels, spanned)
    return points


def _label_points(
    ax: Axes, points: pd.DataFrame, labels: Mapping[int, object], span: pd.DataFrame
) -> None:
    """Write each label at the nearest spot that is clear of the points and the earlier labels."""
    # Positions are in printer's points. The layout is not final yet, so the size is a guess.
    ax.margins(_ROOM)
    size = 0.85 * 72 * np.array(ax.bbox.size) / ax.figure.dpi
    positions = ((points - span.min()) / (span.max() - span.min())).fillna(0.5) * size
    obstacles = np.unique(positions.round(), axis=0)
    for case in filter(points.index.__contains__, labels):
        text = literal(labels[case], limit=18)
        point = positions.loc[case].to_numpy()
        half = np.array([0.33 * len(text), 0.5]) * type_size(_LABEL_SIZE)
        offset = _clear_offset(point, half, obstacles, size)
        corners = np.linspace(-half, half * [1, -1], 2 * len(text))
        obstacles = np.vstack([obstacles, point + offset + corners, point + offset - corners])
        ax.annotate(
            text,
            tuple(points.loc[case]),
            xytext=tuple(offset),
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="center",
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0},
            path_effects=[withStroke(linewidth=2, foreground="white")],
            fontsize=type_size(_LABEL_SIZE),
            in_layout=False,
        )


def _clear_offset(
    point: np.ndarray, half: np.ndarray, obstacles: np.ndarray, size: np.ndarray
) -> np.ndarray:
    """Return the shortest move from a point to the centre of a box that covers the least."""
    turns = np.exp(2j * np.pi * (np.arange(16) + 0.5) / 16)
    directions = np.column_stack([turns.real, turns.imag])
    offsets = np.vstack([directions * (half + reach) for reach in range(8, 90, 6)])
    covered = [
        (np.abs(obstacles - centre) < half + _LABEL_MARGIN).all(axis=1).sum()
        for centre in point + offsets
    ]
    outside = (np.abs(point + offsets - size / 2) + half > size * (0.5 + _ROOM)).any(axis=1)
    return offsets[np.lexsort([covered, outside])[0]]


def residual_leverage(
    ax: Axes,
    cases: pd.DataFrame,
    *,
    labels: Mapping[int, object] | None = None,
    span: pd.DataFrame | None = None,
) -> None:
    """Draw `scaled_residual` against `leverage`, leaving out cases of infinite leverage."""
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    finite = cases[np.isfinite(cases["leverage"])]
    shaded_scatter(ax, finite, "leverage", "scaled_residual", labels=labels, span=span)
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
