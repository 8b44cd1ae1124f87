"""A model's fits, as charts: among the data, and against the quantile."""

from typing import Any

import numpy as np

from omegapath.display.tidy.charts import Axis, Chart, Kind, Series, shortened
from omegapath.display.tidy.palette import COLORS, ordered_colors
from omegapath.formula.features import Feature
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.fitted import Fitted
from omegapath.models.tau_curves import TauCurves, tau_curves

DRAWN_POINTS = 5000
_MOST_LEVELS = 12  # that fit along an axis
_MOST_RUNS = 30
_MOST_PANELS = 24
_TAU_AXIS = Axis("Quantile τ", limits=(0, 1), ticks={k / 4: f"{k / 4:g}" for k in range(5)})


def model_charts(
    fitted: Fitted, cases: Cases, design: Design, terms: list[int] | None
) -> tuple[list[Chart], str]:
    """Return what `Regression.plot` draws, and a title if that leaves terms out."""
    is_linear, title = fitted.kernel == "linear", ""
    if not cases.terms or terms == []:
        raise ValueError("There are no terms to draw.")
    if terms is not None and not is_linear:
        raise ValueError(f"A fit with the {fitted.kernel} kernel has no coefficients to draw.")
    if terms is None and (lone_predictor(fitted) or not is_linear):
        median = design.at_gamma(fitted.central.gamma).fit(0.5, fitted.central.lam).residuals
        return [data(fitted, cases, sampled_cases(cases), cases.in_own_units(median))], title
    if terms is None:
        terms = sorted(np.argsort(-effect_sizes(fitted, cases), kind="stable")[:_MOST_PANELS])
        if len(terms) < len(cases.terms):
            title = f"The {len(terms)} of {len(cases.terms):,} terms that move the fit most"
    curves = tau_curves(design, fitted.coding, fitted.taus, fitted.central.lam)
    return [slope(fitted, curves, term) for term in terms], title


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


def axis_of(feature: Feature) -> Axis:
    return Axis(feature.name, "days" if feature.type == "date" else "linear")


def data(fitted: Fitted, cases: Cases, rows: np.ndarray, median: np.ndarray) -> Chart:
    """The response and the fitted quantiles, against the one predictor or else the median."""
    feature, response = lone_predictor(fitted), fitted.response
    colors, is_crowded = ordered_colors(len(fitted.fits)), len(rows) > 1000
    scale: Any = "log" if response.is_logged and np.ptp(cases.y) > np.log(10) else "linear"
    kind: Kind = "line"
    series, size = [], 1.3
    if feature is None:
        across, x = median[rows], Axis(f"Fitted median of {response.name}", scale)
        each = [cases.in_own_units(q.fit.residuals)[rows] for q in fitted.rising]
        for fit, color in zip(each, colors, strict=True):
            series.append(Series("dots", across, fit, color, "", 1.2 if is_crowded else 2, 0.45))
        runs = np.array_split(np.argsort(across), int(np.clip(len(rows) // 8, 2, _MOST_RUNS)))
        at, *fits = (np.array([np.median(v[run]) for run in runs]) for v in (across, *each))
    else:
        across, at, grid, x = _along(fitted, feature, cases.cells[feature.name], rows)
        quantiles = np.sort(fitted.quantiles(fitted.coding.apply({feature.name: grid})), axis=1)
        fits = list(response.in_own_units(quantiles).T)
        if x.ticks:
            kind, size = "ticks", min(24, 150 / len(at))
    rings = 2.4 if is_crowded else 3.4
    series.append(Series("rings", across, cases.observed[rows], "#777777", "Cases", rings))
    for quantile, fit, color in zip(fitted.rising, fits, colors, strict=True):
        series.append(Series(kind, at, fit, color, f"τ = {quantile.tau:g}", size))
    return Chart("", x, Axis(response.name, scale), series)


def slope(fitted: Fitted, curves: TauCurves, term: int) -> Chart:
    """One coefficient against τ with its band, and the model's own fits."""
    name = "Unpenalised estimate" if curves.lam is None else f"At λ = {curves.lam:.3g}"
    name += f" from {curves.cases:,} random cases" * curves.is_sampled
    used = [fitted.coefficients(each)[term + 1] for each in fitted.fits]
    series = [
        Series("line", curves.taus, curves.slopes[:, term], label=name),
        Series("diamonds", fitted.taus, used, COLORS[1], "The model", 5),
    ]
    if curves.lam is None:
        lower, upper = curves.lower[:, term], curves.upper[:, term]
        series.insert(
            0, Series("band", curves.taus, lower, label="95% band", opacity=0.25, top=upper)
        )
    return Chart(fitted.coding.terms[term], _TAU_AXIS, Axis(rule=0), series, has_legend=False)


def _along(
    fitted: Fitted, feature: Feature, cells: np.ndarray, rows: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, Axis]:
    """Return where the cases go, where the fits go, the cells to fit there, and the axis."""
    if feature.type in ("category", "boolean"):
        grid = np.array(feature.levels, dtype=object) if feature.levels else np.array([0.0, 1.0])
        names = [shortened(level, 14) for level in feature.levels] or ["no", "yes"]
        at = np.arange(len(grid))
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, len(rows))
        ticks = dict(zip(map(float, at), names, strict=True))
        axis = Axis(feature.name, limits=(-0.5, len(at) - 0.5), ticks=ticks)
        return (cells[rows, None] == grid).argmax(axis=1) + jitter, at, grid, axis
    grid = np.linspace(cells.min(), cells.max(), 300)
    if not np.isfinite(fitted.coding.apply({feature.name: grid})).all():
        grid = np.unique(cells)  # C(x) has a value only at its levels
    return cells[rows], grid, grid, axis_of(feature)
