"""The report's figures. Each panel is a PNG of its own, so that a narrow page can stack them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from omegapath import plots
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.study import Quantile, Study
from omegapath.models import drawing

_LABELLED_POINTS = 3
_NAMED_PATHS = 6
_PANEL_WIDTH = 3.3  # inches: about a phone's screen


class Panel(NamedTuple):
    image: bytes
    description: str


@plots.style()
def draw_all(dataset: Dataset, study: Study, terms: np.ndarray) -> dict[str, list[Panel]]:
    """Return the panels of each figure, or none. `terms` are the slopes to draw against τ."""

    def per_quantile(draw: Callable[[Axes, Quantile], None], height: float) -> list[Panel]:
        def titled(quantile: Quantile, ax: Axes) -> None:
            draw(ax, quantile)
            ax.set_title(plots.tau_label(quantile.tau))

        return [_panel(partial(titled, q), f"τ = {q.tau:g}", height) for q in study.quantiles]

    figures = {
        "data": [_panel(partial(_data, dataset, study), "The data", 3.7, 4.6)],
        "coverage": [_panel(lambda ax: _coverage(ax, study.quantiles), "Coverage", 2.9)],
        "residuals": per_quantile(partial(_residuals, dataset), 3.3),
        "graphs": per_quantile(_graphs, 2.6),
        "slopes": [
            _panel(partial(_slope, study, term), dataset.terms[term], 2.3) for term in terms
        ],
        "cv": [],
        "paths": [],
    }
    if len(study.central.cv) > 1:
        figures["cv"] = per_quantile(partial(_cv, dataset), 2.9)
    if any(len(path) for path in study.paths.values()):
        figures["paths"] = per_quantile(partial(_paths, dataset, study), 3.3)
    return figures


def _panel(
    draw: Callable[[Axes], None], description: str, height: float, width: float = _PANEL_WIDTH
) -> Panel:
    figure, [[ax]] = plots.subplots(width=width, height=height)
    draw(ax)
    return Panel(plots.png_bytes(figure), description)


def _labels(cases: pd.DataFrame) -> dict[int, str]:
    """Name each case by its id, unless that would be ambiguous, cut short or drawn as boxes."""
    usable = cases["id"].is_unique and all(
        0 < len(text) <= 18 and plots.can_draw(text) for text in cases["id"]
    )
    names = cases["id"] if usable else "row " + cases["row"].astype(str)
    return dict(zip(cases["case"], names, strict=True))


def _drawn_cases(dataset: Dataset, quantiles: list[Quantile]) -> np.ndarray:
    """Return every case, or else a random sample and the most influential."""
    graphed = (quantile.graphs["case"] for quantile in quantiles)
    return np.unique(np.concatenate([drawing.sampled_cases(dataset), *graphed]))


def _data(dataset: Dataset, study: Study, ax: Axes) -> None:
    drawing.data(ax, study.fitted, dataset, _drawn_cases(dataset, study.quantiles), study.median)
    if len(study.quantiles) <= 20:
        ax.figure.legend(loc="outside lower center", ncols=4, columnspacing=1)


def _slope(study: Study, term: int, ax: Axes) -> None:
    assert study.curves is not None
    drawing.slope(ax, study.fitted, study.curves, term)


def _paths(dataset: Dataset, study: Study, ax: Axes, quantile: Quantile) -> None:
    """Draw each scaled coefficient against λ, naming the largest at the λ that was used."""
    table = study.paths[quantile.tau]
    if table.empty:
        return
    lams, slopes = table.index.to_numpy(), table.to_numpy() * dataset.X.std(axis=0)
    # One order for every τ, so that a term keeps its colour.
    entered = np.count_nonzero(np.vstack([*study.paths.values()]), axis=0)
    order = np.lexsort((-entered, -drawing.effect_sizes(study.fitted, dataset)))
    others = [np.c_[lams, slopes[:, term]] for term in order[_NAMED_PATHS:]]
    ax.set(xscale="log", xlabel=r"Penalty $\lambda$", ylabel="Coefficient × SD of its term")
    ax.add_collection(LineCollection(others, colors=plots.GREY, linewidths=0.6, alpha=0.7))
    for term in order[:_NAMED_PATHS]:
        # A legend drops labels that start with an underscore.
        label = " " + drawing.label(dataset.terms[term], f"Term {term + 1}", limit=20)
        ax.plot(lams, slopes[:, term], label=label)
    ax.axvline(quantile.lam or lams[0], color="black", linestyle=":", linewidth=0.8)
    ax.minorticks_off()
    ax.figure.legend(
        loc="outside lower center", ncols=2, fontsize=7, handlelength=1, columnspacing=0.8
    )


def _cv(dataset: Dataset, ax: Axes, quantile: Quantile) -> None:
    cv = quantile.cv
    plots.cv_curve(ax, cv, label="LOO CV" if dataset.groups is None else "Grouped CV")
    low, high = cv["loo"] - cv["error"], cv["loo"] + cv["error"]
    ax.fill_between(cv["lam"], low, high, color=plots.COLORS[0], alpha=0.18, linewidth=0)
    chosen = cv[cv["selected"]]
    ax.plot(chosen["lam"], chosen["loo"], "o", mfc="none", mec="black", ms=10, label="Used")
    # GACV soars where the fit nearly interpolates, which would flatten the curve that matters.
    bottom, top = ax.get_ylim()
    if top > (ceiling := 1.5 * high.max()) > 0:
        ax.set_ylim(max(bottom, 0), ceiling)
    ax.figure.legend(loc="outside lower center", ncols=3, columnspacing=1)


def _residuals(dataset: Dataset, ax: Axes, quantile: Quantile) -> None:
    cases = quantile.cases.iloc[_drawn_cases(dataset, [quantile])]
    labels = _labels(quantile.top.head(_LABELLED_POINTS))
    if quantile.has_leverage:
        plots.residual_leverage(ax, cases, labels=labels)
        ax.set_xlabel("Leverage")
    else:
        ax.axhline(0, color=plots.GREY, linewidth=0.6, zorder=0)
        plots.shaded_scatter(ax, cases, "fitted", "scaled_residual", labels=labels)
        ax.set(xlabel="Fitted value", ylabel=r"Residual / $\hat\sigma$")
    ax.locator_params(axis="x", nbins=5)


def _graphs(ax: Axes, quantile: Quantile) -> None:
    plots.influence_graphs(ax, quantile.graphs, highlight=_labels(quantile.top))
    if len(quantile.top):
        ax.legend(loc="upper right", fontsize=7, labelspacing=0.25)


def _coverage(ax: Axes, quantiles: list[Quantile]) -> None:
    levels = np.linspace(0, 1, 201)
    margin = 2 * np.sqrt(levels * (1 - levels) / quantiles[0].assessment.effective_cases)
    ax.fill_between(
        levels, levels - margin, levels + margin, color="#E6E6E6", label="± 2 standard errors"
    )
    ax.plot(levels, levels, color=plots.GREY, linewidth=0.8)
    taus, below, at_or_below = np.array(
        [(q.tau, q.assessment.below, q.assessment.at_or_below) for q in quantiles]
    ).T
    ax.plot(taus, at_or_below, "o", clip_on=False, label="At or below the fit")
    if (below < at_or_below).any():
        ax.vlines(taus, below, at_or_below, linewidth=0.8)
        ax.plot(taus, below, "_", color=plots.COLORS[0], ms=7, label="Strictly below")
    ax.set(
        xlim=(0, 1), ylim=(0, 1), xlabel=r"Quantile $\tau$", ylabel="Share of held-out responses"
    )
    ax.legend(loc="upper left")
