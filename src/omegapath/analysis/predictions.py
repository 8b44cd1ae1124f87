"""predictions.csv: quantiles and jackknife+ intervals for the rows of a file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.display.text import listing, quote
from omegapath.formula.coding import Coding
from omegapath.formula.features import Feature
from omegapath.models.interface import (
    Interval,
    NewRows,
    Prediction,
    Workings,
    quantile_column,
    read_new_rows,
)
from omegapath.reader.new_table import NewTable, read_new_table
from omegapath.reader.table import Layout

_PENALTY_NOTE = "only the penalty determines it, as no fitted cases combine the predictors this way"


@dataclass(frozen=True)
class NewFile:
    table: NewTable
    rows: NewRows


@dataclass(frozen=True)
class Predictions:
    table: pd.DataFrame  # predictions.csv
    notices: list[str]
    warnings: list[str]


def prediction_columns(taus: Sequence[float]) -> list[str]:
    quantiles = map(quantile_column, dict.fromkeys(taus))
    return ["row", "id", *quantiles, "lower", "upper", "reason", "note"]


def read_new_file(
    source: str,
    coding: Coding,
    layout: Layout,
    within: Feature | None = None,
    sheet: str | None = None,
) -> NewFile:
    table = read_new_table(source, coding.predictors, within, layout, sheet)
    rows = read_new_rows(coding, table.frame, within, table.subgroups, table.cell_faults)
    reasons = np.where(table.row_faults == "", rows.reasons, table.row_faults)
    return NewFile(table, replace(rows, reasons=reasons))


def predict(new: NewFile, model: Workings, interval: Interval | None) -> Predictions:
    """Without an interval, lower and upper are empty."""
    prediction = model.predict(new.rows, interval)
    table = prediction.table.reset_index(drop=True).assign(
        row=new.rows.index.to_numpy(),
        id=new.table.ids,
        reason=prediction.reasons,
        note=_notes(new, prediction, interval),
    )
    table = table.reindex(columns=prediction_columns(model.fitted.taus))
    notices = [*new.table.notices, *(notice.text for notice in new.rows.notices)]
    crossed = np.count_nonzero(prediction.is_crossed)
    if crossed:
        notices.append(f"Sorted the quantiles where they crossed, in {crossed:,} of the rows.")
    cautions = _cautions(table, prediction, model.fitted.response.name)
    return Predictions(table, notices, [*new.table.warnings, *cautions])


def _notes(new: NewFile, prediction: Prediction, interval: Interval | None) -> np.ndarray:
    notes = np.full(len(prediction.reasons), "", object)

    def add(rows: np.ndarray, note: str | np.ndarray) -> None:
        notes[rows & (notes != "")] += "; "
        notes[rows] += note

    looks_odd = new.table.looks != ""
    add(looks_odd, "it looks like " + new.table.looks[looks_odd])
    for name, is_outside in prediction.is_outside.items():
        add(is_outside, f"{name} is outside the fitted range")
    add(prediction.rests_on_penalty, _PENALTY_NOTE)
    if interval is not None and interval.within is not None and new.rows.subgroups is not None:
        labels = new.rows.subgroups[prediction.is_in_small_subgroup]
        pairs = zip(labels, interval.subgroup_sizes(labels), strict=True)
        unbounded = [_unbounded(interval.within.name, label, size) for label, size in pairs]
        add(prediction.is_in_small_subgroup, np.array(unbounded, object))
    return notes


def _unbounded(column: str, label: str, cases: int) -> str:
    why = "has too few cases in" if cases else "is not in"
    return f"{column} is {quote(label)}, which {why} the fitted table, so the interval is unbounded"


def _cautions(table: pd.DataFrame, prediction: Prediction, response: str) -> list[str]:
    cautions = []
    empty = table[~prediction.is_made]
    if len(empty):
        cautions.append(
            f"No prediction for {len(empty):,} of {len(table):,} rows: row "
            f"{listing(empty['row'].tolist())}. In the first, {empty['reason'].iloc[0]}."
        )
    noted = table[prediction.is_made & (table["note"] != "")]
    if len(noted):
        cautions.append(
            f"Take care with the prediction for row {listing(noted['row'].tolist())}. "
            f"In the first, {noted['note'].iloc[0]}."
        )
    negative = np.count_nonzero(prediction.has_negative_bound)
    if negative:
        cautions.append(
            f"{negative:,} of {len(table):,} rows have a bound below 0, though {response} is "
            "always above 0. To keep the bounds positive, fit its logarithm, with --log-response "
            "or with log() in --formula."
        )
    return cautions
