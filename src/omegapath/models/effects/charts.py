"""Curves with their bands, as charts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from omegapath.display.numbers import date, significant
from omegapath.display.text import joined, quote
from omegapath.display.tidy.charts import Axis, Chart, Series, shortened
from omegapath.display.tidy.palette import ordered_colors
from omegapath.formula.features import Feature
from omegapath.models.effects.columns import find_predictor, read_settings
from omegapath.models.effects.combinations import LinearModel
from omegapath.models.effects.curves import Curve, contrasting_values, curve_of, typical_values

_MOST_PANELS = 24
_MOST_LEVELS = 80  # along an axis
_MOST_HELD = 4  # columns that a title names
_DRAWN_POINTS = 4000
_BAND_ROOM = 0.5  # how far a band may stretch the axis, in ranges of what else is drawn


@dataclass(frozen=True)
class Line:
    """One τ of a curve."""

    label: str
    curve: Curve
    place: int  # among the model's quantiles


def effect_charts(
    model: LinearModel, column: str, by: str | None, at: Mapping[str, Any] | None, level: float
) -> tuple[list[Chart], str, list[Curve]]:
    """Return what `Regression.plot_effect` draws, its title, and the curves."""
    feature = find_predictor(model.coding, column, "column")
    split = None if by is None else find_predictor(model.coding, by, "by")
    settings = read_settings(model.coding, at)
    if feature == split or feature.name in settings:
        raise ValueError(f"{quote(feature.name)} is drawn along the axis, so it cannot be fixed.")
    panels: dict[str, dict[str, Any]] = {"": {}}
    if split is not None:
        chosen = settings.pop(split.name, None)
        values = contrasting_values(model, split) if chosen is None else chosen.cells
        panels = {
            f"{split.name} = {value_text(split, each)}": {split.name: each} for each in values
        }
        if len(panels) > _MOST_PANELS:
            raise ValueError(
                f"by: {quote(split.name)} has {len(panels):,} values, and at most {_MOST_PANELS} "
                "can be drawn. Choose some of them with at."
            )
    for name, setting in settings.items():
        if len(setting.cells) > 1:
            raise ValueError(f"at gives several values of {quote(name)}, so give by={name!r} too.")
    held = {name: setting.cells[0] for name, setting in settings.items()}
    held |= typical_values(model, {feature.name, *held, *([split.name] if split else [])})

    curves = [
        curve_of(model, feature, held | fixed, split=split, level=level)
        for fixed in panels.values()
    ]
    if not curves[0].is_continuous and len(curves[0].grid) > _MOST_LEVELS:
        raise ValueError(
            f"{quote(feature.name)} has {len(curves[0].grid):,} levels, and at most {_MOST_LEVELS} "
            "can be drawn. See effect."
        )
    charts = []
    for title, curve in zip(panels, curves, strict=True):
        chart = chart_of(model, title, lines_by_tau(model, curve))
        # The cases belong beside a curve only if nothing else sets them apart from it.
        if not held and model.training is not None and curve.is_continuous:
            is_own = split is None or _is_own_level(model, split, curve)
            if is_own:
                chart = replace(chart, series=[_cases(model, curve), *chart.series])
        charts.append(chart)
    return with_shared_limits(charts), _title(model, held), curves


def lines_by_tau(model: LinearModel, curve: Curve) -> list[Line]:
    taus = model.fitted.taus
    return [Line(f"τ = {tau:g}", curve, taus.index(tau)) for tau in sorted(taus)]


def chart_of(model: LinearModel, title: str, lines: list[Line]) -> Chart:
    first = lines[0].curve
    feature = first.feature
    x = Axis(feature.name, "days" if feature.type == "date" else "linear")
    if not first.is_continuous:
        names = [shortened(value_text(feature, cell), 14) for cell in first.grid]
        ticks = {float(place): name for place, name in enumerate(names)}
        x = Axis(feature.name, limits=(-0.5, len(names) - 0.5), ticks=ticks)
    behind = []
    front = []
    for number, (line, color) in enumerate(zip(lines, ordered_colors(len(lines)), strict=True)):
        curve = line.curve
        estimate = curve.bands.estimate[line.place]
        lower = curve.bands.lower[line.place]
        upper = curve.bands.upper[line.place]
        if curve.is_continuous:
            behind.append(Series("band", curve.grid, lower, color, opacity=0.2, top=upper))
            front.append(Series("line", curve.grid, estimate, color, line.label, 1.4))
        else:
            places = np.arange(len(curve.grid)) + 0.4 * ((number + 0.5) / len(lines) - 0.5)
            ends = np.column_stack([lower, upper, np.full(len(places), np.nan)]).ravel()
            behind.append(Series("line", np.repeat(places, 3), ends, color))
            front.append(Series("dots", places, estimate, color, line.label, 5))
    return Chart(title, x, Axis(model.fitted.response.name), [*behind, *front])


def with_shared_limits(charts: list[Chart]) -> list[Chart]:
    """Return them on one scale. A band that flares where the cases are few is cut off."""
    every = [series for chart in charts for series in chart.series]
    firm = _finite([series.y for series in every if series.label or series.kind == "rings"])
    if not len(firm) or not np.ptp(firm):
        return charts
    edges = _finite(
        [*(each.y for each in every), *(each.top for each in every if each.kind == "band")]
    )
    usual = np.quantile(edges, [0.1, 0.9])
    room = _BAND_ROOM * np.ptp(np.r_[firm, usual])
    low = max(edges.min(), min(firm.min(), usual[0]) - room)
    high = min(edges.max(), max(firm.max(), usual[1]) + room)
    margin = 0.04 * (high - low)
    limits = (float(low - margin), float(high + margin))
    return [replace(chart, y=replace(chart.y, limits=limits)) for chart in charts]


def value_text(feature: Feature, value: Any, digits: int = 5) -> str:
    if feature.levels:
        return str(value)
    if feature.type == "boolean":
        return "yes" if value else "no"
    if feature.type == "date":
        return date(value)
    return significant(value, digits)


def _finite(parts: list[Any]) -> np.ndarray:
    values = np.concatenate([np.asarray(part, float) for part in parts])
    return values[np.isfinite(values)]


def _is_own_level(model: LinearModel, split: Feature, curve: Curve) -> bool:
    assert model.training is not None
    return len(set(model.training.cases.cells[split.name][curve.rows])) == 1


def _cases(model: LinearModel, curve: Curve) -> Series:
    assert model.training is not None
    cases = model.training.cases
    rows = np.random.default_rng(0).permutation(curve.rows)[:_DRAWN_POINTS]
    across = cases.cells[curve.feature.name][rows]
    return Series("rings", across, cases.observed[rows], "#999999", size=2.2, opacity=0.6)


def _title(model: LinearModel, held: dict[str, Any]) -> str:
    features = {each.name: each for each in model.coding.predictors}
    phrases = [
        shortened(f"{name} = {value_text(features[name], value)}", 30)
        for name, value in held.items()
    ]
    return f"At {joined(phrases, _MOST_HELD)}" if held else ""
