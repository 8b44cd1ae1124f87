"""Panels that show the fit: among the data, and as the quantile or the penalty changes."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from omegapath import plots
from omegapath.analysis.coding import Feature
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.findings import effect_sizes
from omegapath.analysis.study import Quantile, Study

DRAWN_POINTS = 5000
_MOST_LEVELS = 12  # that fit along an axis
_MOST_RUNS = 30
_NAMED_PATHS = 6


def drawn_cases(dataset: Dataset, quantiles: list[Quantile]) -> np.ndarray:
    """Return every case, or else a random sample and the most influential."""
    cases = len(dataset.y)
    sample = np.random.default_rng(0).choice(cases, min(cases, DRAWN_POINTS), replace=False)
    return np.unique(np.concatenate([sample, *(q.graphs["case"] for q in quantiles)]))


def lone_predictor(dataset: Dataset) -> Feature | None:
    first, *others = (feature for feature in dataset.coding.features if feature.terms)
    return None if others or len(first.levels) > _MOST_LEVELS else first


def data(ax: Axes, dataset: Dataset, study: Study) -> None:
    """Draw the response and the fitted quantiles, against the one predictor or else the median."""
    rows, feature = drawn_cases(dataset, study.quantiles), lone_predictor(dataset)
    colors: list[Any] = list(plots.COLORS)
    if len(study.quantiles) > len(colors):
        colors = list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(study.quantiles))))
    is_crowded = len(rows) > 1000
    style: dict[str, Any] = {}
    if feature is None:
        across = study.median[rows]
        each = [q.cases["fitted"].to_numpy()[rows] for q in study.rising]
        for fit, color in zip(each, colors, strict=False):
            ax.plot(across, fit, ".", color=color, mew=0, ms=2 if is_crowded else 4, alpha=0.45)
        runs = np.array_split(np.argsort(across), int(np.clip(len(rows) // 8, 2, _MOST_RUNS)))
        at, *fits = (np.array([np.median(v[run]) for run in runs]) for v in (across, *each))
        ax.set_xlabel(f"Fitted median of {_text(dataset.response, 'the response')}")
    else:
        across, at, grid, style = _along(ax, feature, dataset.cells[feature.name], rows)
        X = dataset.coding.apply(dict.fromkeys(dataset.cells, grid))
        fits = [dataset.unlogged(q.fit.predict(X)) for q in study.rising]
        ax.set_xlabel(_text(feature.name, "Predictor"))
    size, width = (2.4, 0.25) if is_crowded else (3.4, 0.5)
    observed = dataset.observed[rows]
    ax.plot(across, observed, "o", mfc="none", mec="#777777", ms=size, mew=width, label="Cases")
    for quantile, fit, color in zip(study.rising, fits, colors, strict=False):
        ax.plot(at, fit, color=color, label=plots.tau_label(quantile.tau), **style)
    ax.set_ylabel(_text(dataset.response, "Response"))
    if dataset.is_logged and np.ptp(dataset.y) > np.log(10):
        ax.set(yscale="log", **({} if feature else {"xscale": "log"}))
    if len(fits) <= 20:
        ax.figure.legend(loc="outside lower center", ncols=4, columnspacing=1)


def slope(dataset: Dataset, study: Study, term: int, ax: Axes) -> None:
    """Draw one coefficient against τ with its band, and mark the penalised fits."""
    assert study.curves is not None
    curves, color = study.curves, plots.COLORS[0]
    lower, upper = curves.lower[:, term], curves.upper[:, term]
    for shown, alpha in ((None, 0.12), (~curves.is_thin, 0.18)):
        ax.fill_between(curves.taus, lower, upper, where=shown, color=color, alpha=alpha, lw=0)
    has_band = np.pad(~np.isnan(lower), 1)
    alone = has_band[1:-1] & ~has_band[:-2] & ~has_band[2:]
    ax.vlines(curves.taus[alone], lower[alone], upper[alone], color=color, alpha=0.2, lw=4)
    ax.plot(curves.taus, curves.slopes[:, term], color=color)
    used = [(q.tau, q.coefficients.iloc[term + 1]) for q in study.quantiles]
    ax.plot(*np.transpose(used), "D", color=plots.COLORS[1], mec="white", mew=0.6, ms=5.5)
    ax.axhline(0, color=plots.GREY, linewidth=0.6, zorder=0)
    ax.set(xlim=(0, 1), xlabel=r"Quantile $\tau$")
    ax.set_title(_text(dataset.terms[term], f"Term {term + 1}"))


def paths(dataset: Dataset, study: Study, ax: Axes, quantile: Quantile) -> None:
    """Draw each scaled coefficient against λ, naming the largest at the λ that was used."""
    table = study.paths[quantile.tau]
    if table.empty:
        return
    lams, slopes = table.index.to_numpy(), table.to_numpy() * dataset.X.std(axis=0)
    # One order for every τ, so that a term keeps its colour.
    entered = np.count_nonzero(np.vstack([*study.paths.values()]), axis=0)
    order = np.lexsort((-entered, -effect_sizes(dataset, study.quantiles)))
    others = [np.c_[lams, slopes[:, term]] for term in order[_NAMED_PATHS:]]
    ax.set(xscale="log", xlabel=r"Penalty $\lambda$", ylabel="Coefficient × SD of its term")
    ax.add_collection(LineCollection(others, colors=plots.GREY, linewidths=0.6, alpha=0.7))
    for term in order[:_NAMED_PATHS]:
        # A legend drops labels that start with an underscore.
        label = " " + _text(dataset.terms[term], f"Term {term + 1}", limit=20)
        ax.plot(lams, slopes[:, term], label=label)
    ax.axvline(quantile.lam or lams[0], color="black", linestyle=":", linewidth=0.8)
    ax.minorticks_off()
    ax.figure.legend(
        loc="outside lower center", ncols=2, fontsize=7, handlelength=1, columnspacing=0.8
    )


def _along(
    ax: Axes, feature: Feature, cells: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict]:
    """Return where the cases go, where the fits go, the cells to fit there, and their style."""
    if feature.type in ("category", "boolean"):
        grid = np.array(feature.levels, dtype=object) if feature.levels else np.array([0.0, 1.0])
        names = [_text(level, f"#{k + 1}", 14) for k, level in enumerate(feature.levels)]
        at = np.arange(len(grid))
        ax.set_xticks(at, names or ["no", "yes"], rotation=90 * (len(at) > 4))
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(rows))
        style = {"linestyle": "", "marker": "_", "ms": min(24, 150 / len(at)), "mew": 2}
        return (cells[rows, None] == grid).argmax(axis=1) + jitter, at, grid, style
    grid = np.linspace(cells.min(), cells.max(), 300)
    if feature.type == "date":
        ax.tick_params(axis="x", rotation=30)
        across, at = ((days * 86_400).astype("datetime64[s]") for days in (cells[rows], grid))
        return across, at, grid, {}
    return cells[rows], grid, grid, {}


def _text(name: str, otherwise: str, limit: int = 34) -> str:
    return plots.literal(name, limit) if plots.can_draw(name) else otherwise
