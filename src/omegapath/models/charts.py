"""A model's fits, as charts: among the data, and against the quantile."""

import numpy as np
import pandas as pd

from omegapath.display import tidy
from omegapath.display.tidy.charts import Axis, Chart, Kind, Series, in_grey, shortened
from omegapath.display.tidy.palette import COLORS, ordered_colors
from omegapath.formula.features import Feature
from omegapath.models import influence
from omegapath.models.cases import Cases
from omegapath.models.fitted import Fitted, QuantileFit
from omegapath.models.tau_curves import TauCurves, tau_curves
from omegapath.models.training import Training

_DRAWN_POINTS = 5000
_MOST_LEVELS = 12  # that fit along an axis
_MOST_RUNS = 30
_MOST_PANELS = 24
_NAMED_CASES = 5
_GRAPHED_CASES = 60
_CROWDED = 1000  # points, above which they are drawn smaller
_TAU_AXIS = Axis("Quantile τ", limits=(0, 1), ticks={k / 4: f"{k / 4:g}" for k in range(5)})


def model_charts(
    fitted: Fitted, training: Training, terms: list[int] | None
) -> tuple[list[Chart], str]:
    """Return what `Regression.plot` draws, and a title if that leaves terms out."""
    cases = training.cases
    title = ""
    if not cases.terms or terms == []:
        raise ValueError("There are no terms to draw.")
    if terms is not None and not fitted.is_linear:
        raise ValueError(f"A fit with the {fitted.kernel} kernel has no coefficients to draw.")
    # One coefficient of a smooth means nothing.
    singles = np.flatnonzero([not block.smooth for block in fitted.coding.block_of_term])
    if terms is None and (lone_predictor(fitted) or not fitted.is_linear or not len(singles)):
        return [data(fitted, cases, sampled_cases(cases), fitted_median(fitted, training))], title
    if terms is None:
        largest = singles[np.argsort(-effect_sizes(fitted, cases)[singles], kind="stable")]
        terms = sorted(largest[:_MOST_PANELS].tolist())
        if len(terms) < len(singles):
            title = f"The {len(terms)} of {len(singles):,} terms that move the fit most"
    curves = tau_curves(fitted, training)
    return [slope(fitted, curves, term) for term in terms], title


def effect_sizes(fitted: Fitted, cases: Cases) -> np.ndarray:
    """Return how far a standard deviation of each term moves the fits, on average."""
    sizes = np.abs([each.fit.coef for each in fitted.fits]).mean(axis=0) * cases.X.std(axis=0)
    return np.where(sizes > 1e-9 * np.ptp(cases.y), sizes, 0.0)


def sampled_cases(cases: Cases) -> np.ndarray:
    count = len(cases.y)
    return np.sort(np.random.default_rng(0).choice(count, min(count, _DRAWN_POINTS), replace=False))


def lone_predictor(fitted: Fitted) -> Feature | None:
    first, *others = fitted.coding.predictors
    return None if others or len(first.levels) > _MOST_LEVELS else first


def fitted_median(fitted: Fitted, training: Training) -> np.ndarray:
    """Return that of each case in the response's units, at the penalty of the central τ."""
    central = fitted.central
    fit = central.fit
    if central.tau != 0.5 or not len(fit.residuals):  # a pickle keeps no residuals
        fit = training.design_at(0.5).at_gamma(central.gamma).fit(0.5, central.lam)
    return training.cases.in_own_units(fit.residuals)


def data(fitted: Fitted, cases: Cases, rows: np.ndarray, median: np.ndarray) -> Chart:
    """The response and the fitted quantiles, against the one predictor or else the median."""
    response = fitted.response
    spans_a_decade = response.is_logged and np.ptp(cases.y) > np.log(10)
    y = Axis(response.name, "log" if spans_a_decade else "linear")
    feature = lone_predictor(fitted)
    if feature is None:
        x = Axis(f"Fitted median of {response.name}", y.scale)
        return Chart("", x, y, _against_median(fitted, cases, rows, median[rows]))

    across, at, grid, x = _along(fitted, feature, cases.cells[feature.name], rows)
    quantiles = np.sort(fitted.quantiles(fitted.coding.apply({feature.name: grid})), axis=1)
    series = [_rings(across, cases.observed[rows])]
    for (label, color), values in zip(_keys(fitted), quantiles.T, strict=True):
        heights = response.in_own_units(values)
        if x.ticks:
            series.append(Series("ticks", at, heights, color, label, min(24, 150 / len(at))))
        else:
            series.append(Series("line", at, heights, color, label, 1.3))
    return Chart("", x, y, series)


def _against_median(
    fitted: Fitted, cases: Cases, rows: np.ndarray, median: np.ndarray
) -> list[Series]:
    """Return each case's fitted quantiles as dots, and lines through the middle of the dots."""
    runs = np.array_split(np.argsort(median), int(np.clip(len(rows) // 8, 2, _MOST_RUNS)))

    def middles(values: np.ndarray) -> np.ndarray:
        return np.array([np.median(values[run]) for run in runs])

    quantiles = fitted.response.in_own_units(fitted.quantiles(cases.X[rows]))
    size = 1.2 if len(rows) > _CROWDED else 2
    dots = []
    lines = []
    for (label, color), values in zip(_keys(fitted), quantiles.T, strict=True):
        dots.append(Series("dots", median, values, color, "", size, 0.45))
        lines.append(Series("line", middles(median), middles(values), color, label, 1.3))
    return [*dots, _rings(median, cases.observed[rows]), *lines]


def _rings(x: np.ndarray, observed: np.ndarray) -> Series:
    return Series("rings", x, observed, "#777777", "Cases", 2.4 if len(x) > _CROWDED else 3.4)


def _keys(fitted: Fitted) -> list[tuple[str, str]]:
    """Return the label and the colour of each quantile, in increasing order."""
    labels = [f"τ = {each.tau:g}" for each in fitted.rising]
    return list(zip(labels, ordered_colors(len(labels)), strict=True))


def slope(fitted: Fitted, curves: TauCurves, term: int) -> Chart:
    """One coefficient against τ with its band, and the model's own fits."""
    name = "Unpenalised estimate" if curves.lam is None else f"At λ = {curves.lam:.3g}"
    if curves.is_sampled:
        name += f" from {curves.cases:,} random cases"
    used = [fitted.coefficients(each)[term + 1] for each in fitted.fits]
    series = [
        Series("line", curves.taus, curves.slopes[:, term], label=name),
        Series("diamonds", fitted.taus, used, COLORS[1], "The model", 5),
    ]
    if curves.lam is None:
        lower = curves.lower[:, term]
        upper = curves.upper[:, term]
        band = Series("band", curves.taus, lower, label="95% band", opacity=0.25, top=upper)
        series.insert(0, band)
    return Chart(fitted.coding.terms[term], _TAU_AXIS, Axis(rule=0), series, has_legend=False)


def influence_of(training: Training, quantile: QuantileFit) -> Chart:
    """The influence graphs of the most influential cases, under their labels in the data."""
    found, cases = influence.of_cases(training, quantile)
    graphed = tidy.most_influential(cases, _GRAPHED_CASES)
    graphs = tidy.graph_table(found, np.linspace(0, 1, 101), cases=graphed["case"].to_numpy())
    index = training.cases.used.frame.index
    top = graphed[graphed["cooks_distance"] > 0].head(_NAMED_CASES)
    names = {case: shortened(f"Row {index[case]}", 20) for case in top["case"]}
    return influence_graphs(quantile.tau, graphs, names)


def influence_graphs(tau: float, graphs: pd.DataFrame, names: dict[int, str]) -> Chart:
    """The cases of `names` are in colour, and the others in grey."""
    curves = {
        case: rows[["omega", "influence"]].to_numpy() for case, rows in graphs.groupby("case")
    }
    series = [in_grey([curve for case, curve in curves.items() if case not in names])]
    for number, (case, name) in enumerate(names.items()):
        omegas, distances = curves[case].T
        kind: Kind = "dashed" if number % 2 else "line"
        series.append(Series(kind, omegas, distances, COLORS[number], name, 1.8))
    return Chart(f"τ = {tau:g}", Axis("Case weight ω", limits=(0, 1)), Axis("Distance"), series)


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
    return (
        cells[rows],
        grid,
        grid,
        Axis(feature.name, "days" if feature.type == "date" else "linear"),
    )
