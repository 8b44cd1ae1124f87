"""The report's figures. Each panel is an image of its own, so that a narrow page can stack them."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.study import Quantile, Study
from omegapath.display import tidy
from omegapath.display.report import svg
from omegapath.display.tidy.charts import Axis, Chart, Series, in_grey, shortened
from omegapath.display.tidy.palette import COLORS, GREY
from omegapath.models.interface import influence_graphs

_LABELLED_POINTS = 3
_NAMED_PATHS = 6
_WIDTH = 310  # pixels: about a phone's screen
_SHADES = ("#BFDDB0", "#62BBC2", "#2482B8", "#1B2C7C")  # light to dark


class Panel(NamedTuple):
    image: bytes
    description: str


def panel(chart: Chart, height: int = 170, width: int = _WIDTH) -> Panel:
    return Panel(
        svg.draw(chart, width, height), chart.title or f"{chart.y.label} by {chart.x.label}"
    )


def draw_all(dataset: Dataset, study: Study, terms: list[int]) -> dict[str, list[Panel]]:
    """Return the panels of each figure, or none. `terms` are the slopes to draw against τ."""
    quantiles = study.rising
    rows = _drawn_cases(study, quantiles)
    has_curves = study.curves is not None
    return {
        "data": [panel(study.model.data_chart(rows, study.median), 260, 410)],
        "slopes": [slope_panel(study, term) for term in terms if has_curves],
        "paths": [
            panel(_paths(dataset, study, q)) for q in quantiles if len(study.paths.get(q.tau, ()))
        ],
        "cv": [panel(_cv(dataset, q)) for q in quantiles if len(q.cv) > 1],
        "coverage": [panel(_coverage(quantiles), 200)],
        "residuals": [panel(_residuals(study, q)) for q in quantiles],
        "graphs": [panel(_graphs(q), 150) for q in quantiles if len(q.top)],
    }


def slope_panel(study: Study, term: int) -> Panel:
    assert study.curves is not None
    return panel(study.model.slope_chart(study.curves, term), 140)


def _drawn_cases(study: Study, quantiles: list[Quantile]) -> np.ndarray:
    """Return every case, or else a random sample and the most influential."""
    graphed = (quantile.graphs["case"] for quantile in quantiles)
    return np.unique(np.concatenate([study.model.sampled_cases(), *graphed]))


def _title(quantile: Quantile) -> str:
    return f"τ = {quantile.tau:g}"


def _labels(cases: pd.DataFrame) -> dict[int, str]:
    """Name each case by its id, unless that would be ambiguous or cut short."""
    usable = cases["id"].is_unique and all(0 < len(text) <= 18 for text in cases["id"])
    names = cases["id"] if usable else "row " + cases["row"].astype(str)
    return dict(zip(cases["case"], names, strict=True))


def _paths(dataset: Dataset, study: Study, quantile: Quantile) -> Chart:
    """Each scaled coefficient against λ. Only terms that a fit keeps are named."""
    table = study.paths[quantile.tau]
    lams = table.index.to_numpy()
    slopes = table.to_numpy() * dataset.X.std(axis=0)
    sizes = study.model.effect_sizes  # of every τ, so a term keeps its colour
    named = [term for term in np.argsort(-sizes, kind="stable")[:_NAMED_PATHS] if sizes[term]]
    others = [
        np.c_[lams, slopes[:, t]] for t in np.flatnonzero(slopes.any(axis=0)) if t not in named
    ]
    series = [in_grey(others)]
    for term, color in zip(named, COLORS, strict=False):
        series.append(
            Series("line", lams, slopes[:, term], color, shortened(dataset.terms[term], 20))
        )
    x = Axis("Penalty λ", "log", rule=quantile.lam or lams[0])
    return Chart(_title(quantile), x, Axis("Coefficient × SD of its term"), series)


def _cv(dataset: Dataset, quantile: Quantile) -> Chart:
    cv = quantile.cv
    at = cv["lam"].to_numpy()
    x = Axis("Penalty λ", "log")
    if not at.all():  # 0 has no place on a log scale
        every = math.ceil(len(at) / 5)
        x = Axis("Penalty λ", ticks={k: f"{at[k]:.3g}" for k in range(0, len(at), every)})
        at = np.arange(len(at))
    low = cv["loo"] - cv["error"]
    high = cv["loo"] + cv["error"]
    # GACV soars where the fit nearly interpolates, which would flatten the curve that matters.
    gacv = cv["gacv"].where(cv["gacv"] <= 1.5 * high.max())
    best = cv["lam"] == tidy.minimiser(cv, "loo")
    used = cv["selected"]
    series = [
        Series("band", at, low, opacity=0.18, top=high),
        Series("line", at, cv["loo"], label="LOO CV" if dataset.groups is None else "Grouped CV"),
        Series("dashed", at, gacv, COLORS[1], "GACV"),
        Series("dots", at[best], cv["loo"][best], size=5),
        Series("rings", at[used], cv["loo"][used], "#000000", "Used", 9),
    ]
    title = _title(quantile) + (f", γ = {quantile.gamma:.3g}" if quantile.gamma else "")
    return Chart(title, x, Axis("Mean check loss"), series)


def _residuals(study: Study, quantile: Quantile) -> Chart:
    cases = quantile.cases.iloc[_drawn_cases(study, [quantile])]
    across = "leverage" if quantile.has_leverage else "fitted"
    label = "Leverage" if quantile.has_leverage else "Fitted value"
    relative = cases["cooks_distance"] / (cases["cooks_distance"].max() or 1)
    shades = np.digitize(relative, [0.1, 0.3, 0.6])
    series = [
        Series(
            "dots",
            cases[across][shades == k],
            cases["scaled_residual"][shades == k],
            color,
            size=3.2 + 0.5 * k,
        )
        for k, color in enumerate(_SHADES)
    ]
    top = quantile.top.head(_LABELLED_POINTS)
    callouts = list(zip(top[across], top["scaled_residual"], _labels(top).values(), strict=True))
    return Chart(_title(quantile), Axis(label), Axis("Scaled residual", rule=0), series, callouts)


def _graphs(quantile: Quantile) -> Chart:
    return influence_graphs(quantile.tau, quantile.graphs, _labels(quantile.top))


def _coverage(quantiles: list[Quantile]) -> Chart:
    levels = np.linspace(0, 1, 101)
    margin = 2 * np.sqrt(levels * (1 - levels) / quantiles[0].assessment.effective_cases)
    taus, below, at_or_below = np.array(
        [(q.tau, q.assessment.below, q.assessment.at_or_below) for q in quantiles]
    ).T
    series = [
        Series(
            "band", levels, levels - margin, "#E6E6E6", "± 2 standard errors", top=levels + margin
        ),
        Series("line", [0, 1], [0, 1], GREY, size=0.8),
        Series("dots", taus, at_or_below, label="At or below the fit", size=5),
    ]
    if (below < at_or_below).any():
        series.append(Series("ticks", taus, below, label="Strictly below", size=9))
    ends = (-0.02, 1.02)
    return Chart(
        "",
        Axis("Quantile τ", limits=ends),
        Axis("Share of held-out responses", limits=ends),
        series,
    )
