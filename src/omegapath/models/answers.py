"""The work of `Regression`'s methods. Each returns its result with the warnings that go with it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from omegapath.display.text import listing
from omegapath.display.tidy.charts import Chart
from omegapath.method.inference.wald import WaldTest
from omegapath.method.influence.influential_set import InfluentialSet
from omegapath.models import arguments, cautions, frames, influence, scoring
from omegapath.models.arguments import Names
from omegapath.models.cautions import Answer
from omegapath.models.effects import tables
from omegapath.models.effects.averages import average_effects
from omegapath.models.effects.charts import effect_charts
from omegapath.models.effects.columns import find_predictor, read_settings
from omegapath.models.hypotheses import left_out, restrictions, terms_under
from omegapath.models.intervals import Interval
from omegapath.models.new_rows import NewRows, find_new_columns, read_new_rows
from omegapath.models.state import ModelState


def table(state: ModelState, level: float) -> pd.DataFrame:
    fitted = state.fitted
    parts = []
    by_tau = state.estimates(arguments.share("level", level))
    for tau, estimates in zip(fitted.taus, by_tau, strict=True):
        part = pd.DataFrame({"tau": tau, "term": fitted.terms, **vars(estimates)})
        parts.append(part.drop(columns="adjustment").iloc[fitted.reported])
    return pd.concat(parts, ignore_index=True)


def covariance(state: ModelState) -> pd.DataFrame:
    fitted = state.fitted
    names = pd.MultiIndex.from_product([fitted.taus, fitted.terms], names=["tau", "term"])
    whole = pd.DataFrame(state.uncertainty().covariance(fitted.taus), names, names)
    firsts = len(fitted.terms) * np.arange(len(fitted.taus))
    places = np.add.outer(firsts, fitted.reported).ravel()
    return whole.iloc[places, places]


def test(state: ModelState, hypothesis: str | Sequence[str], tau: float | None) -> Answer[WaldTest]:
    fitted = state.fitted
    text = hypothesis if isinstance(hypothesis, str) else ", ".join(hypothesis)
    uncertainty = state.uncertainty()
    rows, values = restrictions(text, fitted.coding)
    across = np.eye(len(fitted.taus))
    if tau is not None:
        across = across[[fitted.taus.index(arguments.quantile_at(fitted, tau).tau)]]
    found = uncertainty.test(fitted.taus, across, rows, values)
    notes = [left_out(text, fitted.coding, rows), found.note]
    found = replace(found, note=" ".join(filter(None, notes)))
    return Answer(found, cautions.of_test(found))


def test_equal_slopes(state: ModelState, terms: Names) -> Answer[WaldTest]:
    uncertainty = state.uncertainty()
    places = arguments.places(state.fitted.coding, terms, terms_under)
    if not places:
        raise ValueError("a test of equal slopes needs at least one term")
    found = uncertainty.test_equal_slopes(state.fitted.taus, places)
    return Answer(found, cautions.of_test(found))


def predict(
    state: ModelState, new: Any, coverage: float | None, within: str | None, side: str
) -> Answer[pd.DataFrame]:
    if coverage is None and (within is not None or side != "both"):
        raise ValueError("within and side are for an interval, so give coverage too")
    frame = _frame(state, new, "predict")
    interval = None
    if coverage is not None:
        interval = state.interval(arguments.interval_request(coverage, side, within))
    rows = _rows(state, frame, interval)
    prediction = state.predict(rows, interval)
    return Answer(
        prediction.table, cautions.of_prediction(state.fitted, rows, interval, prediction)
    )


def bands(state: ModelState, new: Any, level: float) -> Answer[pd.DataFrame]:
    model = state.linear("bands")
    rows = _rows(state, _frame(state, new, "bands"))
    found, reasons = tables.bands_of_rows(model, rows, arguments.share("level", level))
    fitted = state.fitted
    warnings = [
        *cautions.of_rows(fitted, [rows], rows.index, reasons, "band"),
        *cautions.of_bands(fitted, found.note[:, reasons == ""], "row"),
    ]
    return Answer(tables.bands_table(fitted.taus, found, rows.index), warnings)


def effect(
    state: ModelState, column: str, at: Mapping[str, Any] | None, by: Names, level: float
) -> Answer[pd.DataFrame]:
    model = state.linear("effect")
    feature = find_predictor(model.coding, column, "column")
    settings = read_settings(model.coding, at)
    level = arguments.share("level", level)
    averages = average_effects(model, feature, settings, arguments.names("by", by), level)
    warnings = cautions.of_settings(state.fitted, settings.values())
    return Answer(tables.effect_table(state.fitted.taus, averages), warnings)


def contrast(state: ModelState, new: Any, base: Any, level: float) -> Answer[pd.DataFrame]:
    model = state.linear("contrast")
    after = _rows(state, frames.as_frame(new, "new"))
    before = _rows(state, frames.as_frame(base, "base"), argument="base")
    found, reasons = tables.contrast_table(model, after, before, arguments.share("level", level))
    index = found.index[: len(reasons)]
    return Answer(
        found, cautions.of_rows(state.fitted, [after, before], index, reasons, "contrast")
    )


def plot_effect(
    state: ModelState, column: str, by: str | None, at: Mapping[str, Any] | None, level: float
) -> Answer[tuple[list[Chart], str]]:
    model = state.linear("plot_effect")
    charts, title, curves = effect_charts(model, column, by, at, arguments.share("level", level))
    notes = np.hstack([curve.bands.note for curve in curves])
    warnings = [
        *cautions.of_settings(state.fitted, read_settings(model.coding, at).values()),
        *cautions.of_bands(state.fitted, notes, "point"),
    ]
    return Answer((charts, title), warnings)


def centile(state: ModelState, new: Any) -> Answer[pd.Series]:
    fitted = state.fitted
    frame = _frame(state, new, "centile")
    rows = _rows(state, frame)
    responses = scoring.read_responses(fitted, frame)
    prediction = state.predict(rows, None)
    found = pd.Series(scoring.centiles(fitted, prediction, responses), rows.index, name="centile")
    warnings = [
        *cautions.of_prediction(fitted, rows, None, prediction),
        *cautions.of_responses(fitted, rows.index, prediction.is_made & found.isna().to_numpy()),
    ]
    return Answer(found, warnings)


def score(state: ModelState, new: Any) -> Answer[pd.DataFrame]:
    fitted = state.fitted
    frame = frames.as_frame(new, "new")
    rows = _rows(state, frame)
    responses = scoring.read_responses(fitted, frame)
    weights = scoring.read_weights(fitted, frame)
    prediction = state.predict(rows, None)
    is_left_out = prediction.is_made & ~scoring.is_scored(prediction, responses, weights)
    warnings = [
        *cautions.of_prediction(fitted, rows, None, prediction),
        *cautions.of_score(fitted, rows.index, is_left_out, weights),
    ]
    return Answer(scoring.scores(fitted, prediction, responses, weights), warnings)


def influential_set(
    state: ModelState, term: str, tau: float | None, target: str, options: dict[str, Any]
) -> Answer[InfluentialSet]:
    fitted = state.fitted
    training = state.trained("influential_set")
    quantile = arguments.quantile_at(fitted, tau)
    if not fitted.is_linear:
        raise ValueError(f"A fit with the {fitted.kernel} kernel has no coefficients.")
    places = arguments.places(fitted.coding, term)
    if len(places) != 1:
        names = listing(fitted.coding.terms[place] for place in places)
        raise ValueError(f"{term!r} has several terms, so name one of them: {names}.")
    found = influence.influential_set(
        training, places[0], quantile.tau, quantile.lam, target, **options
    )
    used = training.cases.used
    return Answer(influence.labelled(found, used), cautions.of_labels(used, found.cases))


def _frame(state: ModelState, new: Any, method: str) -> pd.DataFrame:
    if new is None:
        new = state.trained(f"{method} without new rows").cases.used.frame
    return frames.as_frame(new, "new")


def _rows(
    state: ModelState, frame: pd.DataFrame, interval: Interval | None = None, argument: str = "new"
) -> NewRows:
    fitted = state.fitted
    within = None if interval is None else interval.within
    frame, subgroups = find_new_columns(
        frame, fitted.coding, fitted.source.layout, within, argument
    )
    return read_new_rows(fitted.coding, frame, within, subgroups)
