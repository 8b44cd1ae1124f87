"""Quantiles and intervals for new rows, with what is wrong or doubtful in each as data."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.display.text import quote
from omegapath.models.fitted import Fitted
from omegapath.models.intervals import Interval
from omegapath.models.new_rows import NewRows, joined_by_row
from omegapath.models.support import Support

_BLOCK_CELLS = 2**21  # of the terms that are held at once
_UNDETERMINED = "the fitted cases do not determine it, as none combine the predictors in this way"


@dataclass(frozen=True)
class Prediction:
    """Each array has an entry for every row."""

    table: pd.DataFrame  # a column for each τ, and with an interval, lower and upper
    sorted_fits: np.ndarray  # on the fitted scale, with a column for each τ, rising
    reasons: np.ndarray  # why the row is NaN, or else ""
    is_outside: dict[str, np.ndarray]  # by column, of its fitted range
    rests_on_penalty: np.ndarray  # the fitted cases alone would not determine it
    is_in_small_subgroup: np.ndarray  # so that its interval is unbounded
    is_crossed: np.ndarray  # so that its quantiles were sorted
    has_negative_bound: np.ndarray  # though every fitted response is positive

    @property
    def is_made(self) -> np.ndarray:
        return self.reasons == ""


def predict_rows(
    fitted: Fitted, support: Support, rows: NewRows, interval: Interval | None
) -> Prediction:
    count = len(rows.index)
    reasons = _with_weightless_levels(rows, support)
    quantiles = np.full((count, len(fitted.fits)), np.nan)
    bounds = np.full((count, 2), np.nan)
    rests_on_penalty = np.zeros(count, bool)
    for block in _blocks(reasons == "", rows.subgroups, len(fitted.coding.terms)):
        block, X = _coded(fitted, support, rows, block, reasons)
        if support.penalised is not None:
            rests_on_penalty[block] = support.penalised.excludes(X)
        quantiles[block] = fitted.quantiles(X)
        if interval is not None:
            subgroups = None if rows.subgroups is None else rows.subgroups[block]
            bounds[block] = interval.bounds(X, subgroups, _median(fitted, quantiles[block]))

    is_made = reasons == ""
    is_crossed = np.zeros(count, bool)
    is_crossed[is_made] = crossing(quantiles[is_made])
    table = _table(fitted, quantiles, None if interval is None else bounds)
    is_in_small_subgroup = np.zeros(count, bool)
    if interval is not None and rows.subgroups is not None:
        is_in_small_subgroup = is_made & interval.is_too_small(rows.subgroups)
    has_negative_bound = np.zeros(count, bool)
    if fitted.source.is_positive and not fitted.response.is_transformed:
        has_negative_bound = (np.isfinite(bounds) & (bounds < 0)).any(axis=1)
    return Prediction(
        table=table.set_axis(rows.index),
        sorted_fits=np.sort(quantiles, axis=1),
        reasons=reasons,
        is_outside=_outside_range(fitted, rows),
        rests_on_penalty=rests_on_penalty,
        is_in_small_subgroup=is_in_small_subgroup,
        is_crossed=is_crossed,
        has_negative_bound=has_negative_bound,
    )


def why_unusable(fitted: Fitted, support: Support, rows: NewRows) -> np.ndarray:
    """Return why each row's terms have no value, or else "". They may still be undetermined."""
    reasons = _with_weightless_levels(rows, support)
    for block in _blocks(reasons == "", None, len(fitted.coding.terms)):
        _coded(fitted, replace(support, unpenalised=None), rows, block, reasons)
    return reasons


def quantile_column(tau: float) -> str:
    return f"q{np.format_float_positional(tau)}"


def crossing(quantiles: np.ndarray) -> np.ndarray:
    """Return which rows fall, by more than rounding, along columns in increasing order of τ."""
    if not quantiles.size:
        return np.zeros(len(quantiles), bool)
    rounding = 1e-9 * (np.abs(quantiles).max(axis=1, keepdims=True) + np.ptp(quantiles))
    return np.any(np.diff(quantiles, axis=1) < -rounding, axis=1)


def _with_weightless_levels(rows: NewRows, support: Support) -> np.ndarray:
    reasons = rows.reasons.copy()
    for name, level, has_level in support.weightless(rows.cells):
        reason = f"{name} is {quote(level)}, whose fitted cases all have weight 0"
        reasons = joined_by_row(reasons, np.where(has_level, np.array(reason, object), ""))
    return reasons


def _blocks(is_usable: np.ndarray, subgroups: np.ndarray | None, width: int) -> list[np.ndarray]:
    """Return the usable rows' places in blocks. A subgroup's rows stay together, for speed."""
    places = np.flatnonzero(is_usable)
    if subgroups is not None:
        places = places[np.argsort(pd.factorize(subgroups[places])[0], kind="stable")]
    step = max(1, _BLOCK_CELLS // max(width, 1))
    return [places[first : first + step] for first in range(0, len(places), step)]


def _coded(
    fitted: Fitted, support: Support, rows: NewRows, block: np.ndarray, reasons: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the usable rows of a block and their terms, having given the others `reasons`."""
    cells = {name: values[block] for name, values in rows.cells.items()}
    X, reasons[block] = fitted.coding.apply_to_new(cells, len(block))
    block, X = _usable(block, X, reasons)
    if support.unpenalised is not None:
        reasons[block[support.unpenalised.excludes(X)]] = _UNDETERMINED
    return _usable(block, X, reasons)


def _usable(block: np.ndarray, X: np.ndarray, reasons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    is_usable = reasons[block] == ""
    return block[is_usable], X[is_usable]


def _median(fitted: Fitted, quantiles: np.ndarray) -> np.ndarray | None:
    if 0.5 not in fitted.taus:
        return None
    return np.sort(quantiles, axis=1)[:, sorted(fitted.taus).index(0.5)]


def _table(fitted: Fitted, quantiles: np.ndarray, bounds: np.ndarray | None) -> pd.DataFrame:
    rising = dict(zip(sorted(fitted.taus), np.sort(quantiles, axis=1).T, strict=True))
    columns = {quantile_column(tau): rising[tau] for tau in fitted.taus}
    if bounds is not None:
        columns |= {"lower": bounds[:, 0], "upper": bounds[:, 1]}
    in_own_units = fitted.response.in_own_units
    return pd.DataFrame({name: in_own_units(values) for name, values in columns.items()})


def _outside_range(fitted: Fitted, rows: NewRows) -> dict[str, np.ndarray]:
    if fitted.kernel == "precomputed":  # its columns are similarities, which have no range
        return {}
    masks = {each.name: each.is_outside(rows.cells[each.name]) for each in fitted.coding.predictors}
    return {name: mask for name, mask in masks.items() if mask.any()}
