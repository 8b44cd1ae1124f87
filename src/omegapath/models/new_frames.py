"""Predictions for the rows of a DataFrame, with a warning for each kind of trouble."""

import warnings

import numpy as np
import pandas as pd

from omegapath.models import frames
from omegapath.models.fitted import Fitted
from omegapath.models.intervals import Interval
from omegapath.reader.cells.labels import MISSING_LEVEL
from omegapath.reader.table import listing, quote


def predict_frame(fitted: Fitted, frame: pd.DataFrame, interval: Interval | None) -> pd.DataFrame:
    def column(name: str) -> pd.Series:
        return frame[frames.find(frame, name, "new")]

    coding = fitted.coding
    cells = {each.name: frames.read_like(column(each.name), each) for each in coding.predictors}
    X, reasons = coding.apply_to_new(cells, len(frame))
    for feature in coding.predictors:
        read = cells[feature.name]
        reasons[pd.isna(read)] = f"{feature.name} is missing"
        if feature.levels:
            unseen = ~pd.isna(read) & ~pd.Series(read, dtype=object).isin(feature.levels).to_numpy()
            reasons[unseen] = [
                f"{feature.name} is {quote(label)}, which is not a level of the fitted data"
                for label in read[unseen]
            ]
    usable, subgroups = reasons == "", None
    if interval is not None and interval.within is not None:
        labels = frames.read_like(column(interval.within.name), interval.within)
        subgroups = np.where(pd.isna(labels), MISSING_LEVEL, labels)[usable]
    prediction = fitted.predict(X[usable], usable, interval, subgroups)

    if not usable.all():
        _warn(
            f"No prediction for {np.count_nonzero(~usable):,} of {len(frame):,} rows: row "
            f"{listing(frame.index[~usable].tolist(), 5)}. In the first, {reasons[~usable][0]}."
        )
    curved = {
        name
        for block in coding.blocks
        if fitted.kernel != "linear" or any(factor.basis for factor in block.factors)
        for name in block.columns
    }
    for feature in (each for each in coding.predictors if each.name in curved):
        if outside := np.count_nonzero(feature.is_outside(cells[feature.name]) & usable):
            _warn(
                f"{feature.name} is outside the fitted range in {outside:,} of {len(frame):,} "
                "rows, where a fitted curve can go astray."
            )
    if prediction.negative:
        name = fitted.response.name
        _warn(
            f"{prediction.negative:,} of {len(frame):,} rows have a bound below 0, though {name} "
            f"is always above 0. To keep the bounds positive, fit log({name})."
        )
    return prediction.table.set_axis(frame.index)


def subgroups_of(column: pd.Series) -> np.ndarray:
    """Cases that lack a label make a subgroup of their own."""
    labels = frames.read(column, "category")
    return np.where(pd.isna(labels), MISSING_LEVEL, labels)


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=4)
