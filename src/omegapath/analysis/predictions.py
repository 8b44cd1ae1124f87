"""predictions.csv: quantiles and jackknife+ intervals for the new rows."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from omegapath.analysis.new_rows import NewRows
from omegapath.models.fitted import Fitted, quantile_column
from omegapath.models.intervals import Interval
from omegapath.reader.table import listing, quote


@dataclass(frozen=True)
class Predictions:
    table: pd.DataFrame  # predictions.csv
    notices: list[str]
    warnings: list[str]


def prediction_columns(taus: Sequence[float]) -> list[str]:
    quantiles = map(quantile_column, dict.fromkeys(taus))
    return ["row", "id", *quantiles, "lower", "upper", "reason", "note"]


def predict(new: NewRows, fitted: Fitted, interval: Interval | None) -> Predictions:
    """Without an interval, lower and upper are empty."""
    usable = (new.rows["reason"] == "").to_numpy()
    with warnings.catch_warnings(action="ignore"):  # each row has its own note
        found = fitted.predict(new.X, usable, interval, new.subgroups)
    table = new.rows.join(found.table).reindex(columns=prediction_columns(fitted.taus))
    if interval is not None and interval.within is not None and new.subgroups is not None:
        for row, label in zip(
            np.flatnonzero(usable)[found.is_unbounded],
            new.subgroups[found.is_unbounded],
            strict=True,
        ):
            why = "has too few cases in" if label in interval.within.levels else "is not in"
            note = f"{interval.within.name} is {quote(label)}, which {why} the fitted table"
            notes = (table.loc[row, "note"], f"{note}, so the interval is unbounded")
            table.loc[row, "note"] = "; ".join(filter(None, notes))

    notices, cautions = list(new.notices), list(new.warnings)
    if found.crossed:
        notices.append(
            f"Sorted the quantiles where they crossed, in {found.crossed:,} of the rows."
        )
    if len(empty := table[~usable]):
        cautions.append(
            f"No prediction for {len(empty):,} of {len(usable):,} rows: row "
            f"{listing(empty['row'].tolist())}. In the first, {empty['reason'].iloc[0]}."
        )
    if len(noted := table[usable & (table["note"] != "")]):
        cautions.append(
            f"Take care with the prediction for row {listing(noted['row'].tolist())}. "
            f"In the first, {noted['note'].iloc[0]}."
        )
    if found.negative:
        cautions.append(
            f"{found.negative:,} of {len(usable):,} rows have a bound below 0, though "
            f"{fitted.response.name} is always above 0. To keep the bounds positive, fit its "
            "logarithm, with --log-response or with log() in --formula."
        )
    return Predictions(table, notices, cautions)
