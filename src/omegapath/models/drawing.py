"""A model's fits, drawn among the data and against the quantile."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omegapath import plots
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.features import Feature
from omegapath.models.fitted import Fitted
from omegapath.models.tau_curves import TauCurves, tau_curves

DRAWN_POINTS = 5000
_MOST_LEVELS = 12  # that fit along an axis
_MOST_RUNS = 30
_MOST_PANELS = 24


def model_figure(fitted: Fitted, cases: Cases, design: Design, terms: list[int] | None) -> Figure:
    from matplotlib import pyplot  # so that pyplot.show, and a notebook, know of the figure

    is_linear = fitted.kernel == "linear"
    if not cases.terms:
        raise ValueError("A model with no predictors has nothing to draw.")
    if terms is not None and not is_linear:
        raise ValueError(f"A fit with the {fitted.kernel} kernel has no coefficients to draw.")
    if terms is None and (lone_predictor(fitted) or not is_linear):
        central = fitted.central
        median = design.at_gamma(central.gamma).fit(0.5, central.lam).residuals
        with plots.panel_style():
            figure, ax = pyplot.subplots(figsize=(6, 4.2), layout="constrained")
            data(ax, fitted, cases, sampled_cases(cases), cases.in_own_units(median))
            figure.legend(loc="outside right upper", reverse=True)
        return figure

    if terms is None:
        terms = sorted(np.argsort(-effect_sizes(fitted, cases), kind="stable")[:_MOST_PANELS])
    curves = tau_curves(design, fitted.coding, fitted.taus, fitted.central.lam)
    columns = min(len(terms), 2 if len(terms) == 4 else 3 if len(terms) < 13 else 4)
    rows = math.ceil(len(terms) / columns)
    with plots.panel_style():
        size = max(3 * columns, 4.5), 2.2 * rows + 0.6
        figure = pyplot.figure(figsize=size, layout="constrained")
        for place, term in enumerate(terms, start=1):
            slope(figure.add_subplot(rows, columns, place), fitted, curves, term)
        keys = figure.axes[0].get_legend_handles_labels()
        figure.legend(*keys, loc="outside lower center", ncols=3)
        if len(terms) == _MOST_PANELS < len(cases.terms):
            figure.suptitle(
                f"The {len(terms)} of {len(cases.terms):,} terms that move the fit most"
            )
    return figure


def effect_sizes(fitted: Fitted, cases: Cases) -> np.ndarray:
    """Return how far a standard deviation of each term moves the fits, on average."""
    sizes = np.abs([each.fit.coef for each in fitted.fits]).mean(axis=0) * cases.X.std(axis=0)
    return np.where(sizes > 1e-9 * np.ptp(cases.y), sizes, 0.0)


def sampled_cases(cases: Cases) -> np.ndarray:
    count = len(cases.y)
    return np.sort(np.random.default_rng(0).choice(count, min(count, DRAWN_POINTS), replace=False))


def lone_predictor(fitted: Fitted) -> Feature | None:
    first, *others = fitted.coding.predictors
    return None if others or len(first.levels) > _MOST_LEVELS else first


def tau_colors(fitted: Fitted) -> list[Any]:
    """Return one for each quantile, in increasing order."""
    if (count := len(fitted.fits)) <= len(plots.COLORS):
        return list(plots.COLORS[:count])
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count)))


def data(ax: Axes, fitted: Fitted, cases: Cases, rows: np.ndarray, median: np.ndarray) -> None:
    """Draw the response and the fitted quantiles, against the one predictor or else the median."""
    feature, colors, response = lone_predictor(fitted), tau_colors(fitted), fitted.response
    is_crowded = len(rows) > 1000
    style: dict[str, Any] = {}
    if feature is None:
        across = median[rows]
        each = [cases.in_own_units(q.fit.residuals)[rows] for q in fitted.rising]
        for fit, color in zip(each, colors, strict=True):
            ax.plot(across, fit, ".", color=color, mew=0, ms=2 if is_crowded else 4, alpha=0.45)
        runs = np.array_split(np.argsort(across), int(np.clip(len(rows) // 8, 2, _MOST_RUNS)))
        at, *fits = (np.array([np.median(v[run]) for run in runs]) for v in (across, *each))
        ax.set_xlabel(f"Fitted median of {label(response.name, 'the response')}")
    else:
        across, at, grid, style = _along(ax, feature, cases.cells[feature.name], rows)
        X = fitted.coding.apply({feature.name: grid})
        if not (has_value := np.isfinite(X).all(axis=1)).all():  # C(x) has one only at its levels
            grid = np.unique(cases.cells[feature.name])
            at, X = positions(feature, grid), fitted.coding.apply({feature.name: grid})
            style = {"marker": "o"} if has_value.mean() < 0.5 else {}
        fits = list(response.in_own_units(np.sort(fitted.quantiles(X), axis=1)).T)
        ax.set_xlabel(label(feature.name, "Predictor"))
    size, width = (2.4, 0.25) if is_crowded else (3.4, 0.5)
    observed = cases.observed[rows]
    ax.plot(across, observed, "o", mfc="none", mec="#777777", ms=size, mew=width, label="Cases")
    for quantile, fit, color in zip(fitted.rising, fits, colors, strict=True):
        ax.plot(at, fit, color=color, label=f"τ = {quantile.tau:g}", **style)
    ax.set_ylabel(label(response.name, "Response"))
    if response.is_logged and np.ptp(cases.y) > np.log(10):
        plots.log_axes(ax, "y" if feature else "xy")


def slope(ax: Axes, fitted: Fitted, curves: TauCurves, term: int) -> None:
    """Draw one coefficient against τ with its band, and mark the model's own fits."""
    color, lower, upper = plots.COLORS[0], curves.lower[:, term], curves.upper[:, term]
    name = "Unpenalised estimate" if curves.lam is None else f"At λ = {curves.lam:.3g}"
    name += f", from a random {curves.cases:,} cases" * curves.is_sampled
    ax.plot(curves.taus, curves.slopes[:, term], color=color, label=name)
    if curves.lam is None:
        ax.fill_between(curves.taus, lower, upper, color=color, alpha=0.25, lw=0, label="95% band")
    has_band = np.pad(~np.isnan(lower), 1)
    if (alone := has_band[1:-1] & ~has_band[:-2] & ~has_band[2:]).any():
        ax.vlines(curves.taus[alone], lower[alone], upper[alone], color=color, alpha=0.25, lw=4)
    used = [fitted.coefficients(each)[term + 1] for each in fitted.fits]
    marks: dict[str, Any] = {"color": plots.COLORS[1], "mec": "white", "mew": 0.6, "ms": 5.5}
    ax.plot(fitted.taus, used, "D", label="The model", **marks)
    ax.axhline(0, color=plots.GREY, linewidth=0.6, zorder=0)
    ax.set(xlim=(0, 1), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="Quantile τ")
    ax.set_title(label(fitted.coding.terms[term], f"Term {term + 1}"))


def positions(feature: Feature, cells: np.ndarray) -> np.ndarray:
    return (cells * 86_400).astype("datetime64[s]") if feature.type == "date" else cells


def label(name: str, otherwise: str, limit: int = 34) -> str:
    """Return the user's text as it stands, if the font has its letters."""
    if not plots.can_draw(name):
        return otherwise
    if len(name) > limit:  # the end of a term's name tells it from its neighbours
        name = f"{name[: limit // 2]}…{name[len(name) - (limit - 1 - limit // 2) :]}"
    return plots.literal(name, limit)


def _along(
    ax: Axes, feature: Feature, cells: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict]:
    """Return where the cases go, where the fits go, the cells to fit there, and their style."""
    if feature.type in ("category", "boolean"):
        grid = np.array(feature.levels, dtype=object) if feature.levels else np.array([0.0, 1.0])
        names = [label(level, f"#{k + 1}", 14) for k, level in enumerate(feature.levels)]
        at = np.arange(len(grid))
        ax.set_xticks(at, names or ["no", "yes"], rotation=90 * (len(at) > 4))
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(rows))
        style = {"linestyle": "", "marker": "_", "ms": min(24, 150 / len(at)), "mew": 2}
        return (cells[rows, None] == grid).argmax(axis=1) + jitter, at, grid, style
    grid = np.linspace(cells.min(), cells.max(), 300)
    if feature.type == "date":
        ax.tick_params(axis="x", rotation=30)
    return positions(feature, cells[rows]), positions(feature, grid), grid, {}
