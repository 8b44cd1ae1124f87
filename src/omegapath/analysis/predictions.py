"""Quantiles and jackknife+ intervals for the new rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.analysis.assessment import crossing
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.model import Model
from omegapath.analysis.new_rows import NewRows
from omegapath.analysis.settings import Settings
from omegapath.analysis.study import Study
from omegapath.reader.table import listing

# With so many cases, and so many for each term, two more searches for a penalty would gain nothing.
_MANY_CASES, _MANY_CASES_PER_TERM = 50_000, 200


@dataclass(frozen=True)
class Predictions:
    table: pd.DataFrame  # predictions.csv
    notices: list[str]
    warnings: list[str]


def prediction_columns(settings: Settings) -> list[str]:
    quantiles = map(_quantile_column, dict.fromkeys(settings.tau))
    return ["row", "id", *quantiles, "lower", "upper", "reason", "note"]


def predict(
    new: NewRows, dataset: Dataset, settings: Settings, model: Model, study: Study
) -> Predictions:
    names = [*(_quantile_column(quantile.tau) for quantile in study.rising), "lower", "upper"]
    numbers = np.full((len(new.rows), len(names)), np.nan)
    usable = (new.rows["reason"] == "").to_numpy()
    notices, warnings = list(new.notices), list(new.warnings)
    if usable.any():
        fitted = np.column_stack([quantile.fit.predict(new.X) for quantile in study.rising])
        if crossed := np.count_nonzero(crossing(fitted)):
            notices.append(f"Sorted the quantiles where they crossed, in {crossed:,} of the rows.")
        bounds = _interval(settings, model, study).predict(new.X)
        numbers[usable] = dataset.unlogged(np.c_[np.sort(fitted, axis=1), bounds])

    if len(empty := new.rows[~usable]):
        warnings.append(
            f"No prediction for {len(empty):,} of {len(usable):,} rows: row "
            f"{listing(empty['row'].tolist())}. In the first, {empty['reason'].iloc[0]}."
        )
    if len(noted := new.rows[usable & (new.rows["note"] != "")]):
        warnings.append(
            f"Take care with the prediction for row {listing(noted['row'].tolist())}. "
            f"In the first, {noted['note'].iloc[0]}."
        )
    table = new.rows.join(pd.DataFrame(numbers, columns=names))
    return Predictions(table[prediction_columns(settings)], notices, warnings)


def _quantile_column(tau: float) -> str:
    return f"q{np.format_float_positional(tau)}"


def _interval(settings: Settings, model: Model, study: Study) -> op.PredictionInterval:
    lam = sorted(set(settings.lam), reverse=True) or None
    is_ample = len(model.counted) >= max(_MANY_CASES, _MANY_CASES_PER_TERM * model.X.shape[1])
    if is_ample and model.is_linear and model.groups is None:
        lam = [max(study.quantiles, key=lambda quantile: abs(quantile.tau - 0.5)).lam]
    return op.prediction_interval(
        model.X, model.y, settings.coverage, lam, groups=model.groups, **model.options
    )
