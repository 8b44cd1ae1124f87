"""Bands, effects and contrasts as DataFrames, each with the quantiles one after another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from omegapath.models.effects.averages import Averages
from omegapath.models.effects.combinations import Combined, LinearModel
from omegapath.models.effects.curves import Bands, bands_at
from omegapath.models.new_rows import NewRows, joined_by_row
from omegapath.models.prediction import why_unusable


def effect_table(taus: Sequence[float], averages: Averages) -> pd.DataFrame:
    table = _stacked(taus, vars(averages.combined))
    remarks = [change.note for change in averages.changes] * len(taus)
    table["note"] = [" ".join(each).strip() for each in zip(table["note"], remarks, strict=True)]
    table.insert(1, "term", [change.label for change in averages.changes] * len(taus))
    labels = pd.concat([averages.labels] * len(taus), ignore_index=True)
    for place, name in enumerate(labels.columns, start=2):
        heading = name
        while heading in table:
            heading += "_"
        table.insert(place, heading, labels[name])
    return table


def bands_of_rows(model: LinearModel, rows: NewRows, level: float) -> tuple[Bands, np.ndarray]:
    """Return them, and for each row why it cannot be used, or else ""."""
    terms, reasons = _terms(model, rows)
    found = bands_at(model, terms[reasons == ""], level)
    return Bands(**_spread_out(found, reasons)), reasons


def bands_table(taus: Sequence[float], bands: Bands, index: pd.Index) -> pd.DataFrame:
    table = _stacked(taus, vars(bands)).drop(columns="note")
    return table.set_axis(_repeated(index, len(taus)))


def contrast_table(
    model: LinearModel, new: NewRows, base: NewRows, level: float
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return it, and for each row why it cannot be used, or else ""."""
    sizes = len(new.index), len(base.index)
    if sizes[0] != sizes[1] and 1 not in sizes:
        raise ValueError(
            f"new has {sizes[0]:,} rows and base has {sizes[1]:,}. They must have the same number, "
            "or one of them a single row."
        )
    index = base.index if sizes[0] == 1 and sizes[1] != 1 else new.index
    after, new_reasons = _terms(model, new)
    before, base_reasons = _terms(model, base)
    base_reasons[base_reasons != ""] += " (in base)"
    reasons = joined_by_row(*np.broadcast_arrays(new_reasons, base_reasons))
    combined = model.combine((after - before)[reasons == ""], level)
    taus = model.fitted.taus
    table = _stacked(taus, _spread_out(combined, reasons))
    return table.set_axis(_repeated(index, len(taus))), reasons


def _terms(model: LinearModel, rows: NewRows) -> tuple[np.ndarray, np.ndarray]:
    reasons = why_unusable(model.fitted, model.support, rows)
    is_usable = reasons == ""
    terms = np.zeros((len(reasons), len(model.fitted.terms)))
    if is_usable.any():
        cells = {name: values[is_usable] for name, values in rows.cells.items()}
        terms[is_usable] = model.terms_at(cells, int(is_usable.sum()))
    return terms, reasons


def _spread_out(found: Bands | Combined, reasons: np.ndarray) -> dict[str, np.ndarray]:
    """Return its arrays with a column for every row, and NaN for those that have a reason."""
    shape = len(found.estimate), len(reasons)
    arrays = {name: np.full(shape, np.nan) for name in vars(found)}
    arrays["note"] = np.tile("It has no value: " + reasons + ".", (shape[0], 1))
    for name, values in vars(found).items():
        arrays[name][:, reasons == ""] = values
    return arrays


def _stacked(taus: Sequence[float], arrays: dict[str, Any]) -> pd.DataFrame:
    count = arrays["estimate"].shape[1]
    columns = {name: values.ravel() for name, values in arrays.items()}
    return pd.DataFrame({"tau": np.repeat(taus, count), **columns})


def _repeated(index: pd.Index, times: int) -> pd.Index:
    return index.take(np.tile(np.arange(len(index)), times))
