"""Read new rows as the fitted ones were read, and say which cannot be used."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from omegapath.display.text import listing, quote
from omegapath.formula.coding import Coding
from omegapath.formula.features import Feature
from omegapath.models import frames
from omegapath.reader.cells.labels import MISSING_LEVEL
from omegapath.reader.notices import Notice, NoticeKind
from omegapath.reader.table import Layout


@dataclass(frozen=True)
class NewRows:
    index: pd.Index
    cells: dict[str, np.ndarray]  # by column
    subgroups: np.ndarray | None
    reasons: np.ndarray  # why each row can have no prediction, or else ""
    notices: list[Notice]

    @property
    def is_usable(self) -> np.ndarray:
        return self.reasons == ""


def find_new_columns(
    frame: pd.DataFrame,
    coding: Coding,
    layout: Layout,
    within: Feature | None,
    argument: str = "new",
) -> tuple[pd.DataFrame, pd.Series | None]:
    """Return the predictors under their fitted names, and the column of subgroups."""
    needed = [feature.name for feature in coding.predictors]
    exact = layout.exact_names(needed)

    def column(name: str) -> pd.Series:
        return frame[frames.find(frame, name, argument, is_exact=name in exact)]

    predictors = pd.DataFrame({name: column(name).array for name in needed}, frame.index)
    return predictors, None if within is None else column(within.name)


def read_new_rows(
    coding: Coding,
    frame: pd.DataFrame,
    within: Feature | None = None,
    subgroups: pd.Series | None = None,
    faults: Mapping[str, np.ndarray] | None = None,
) -> NewRows:
    """Read a frame that has each predictor under its fitted name.

    `faults` has, by column, what a file's reader found wrong with each cell that it left missing.
    """
    cells = {}
    notices = []
    reasons = np.full(len(frame), "", object)
    for feature in coding.predictors:
        read, respelled = frames.read_like(frame[feature.name], feature)
        cells[feature.name] = read
        notices += _respellings(feature.name, respelled)
        known_faults = None if faults is None else faults.get(feature.name)
        reasons = joined_by_row(reasons, _faults(feature, read, known_faults))

    labels = None
    if within is not None and subgroups is not None:
        labels, respelled = frames.read_like(subgroups, within)
        labels = np.where(pd.isna(labels), MISSING_LEVEL, labels)
        notices += _respellings(within.name, respelled)
    return NewRows(frame.index, cells, labels, reasons, list(dict.fromkeys(notices)))


def joined_by_row(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """Return each row's two remarks as one. Either may be ""."""
    has_later = later != ""
    if not has_later.any():
        return earlier
    remarks = earlier.copy()
    remarks[has_later & (earlier != "")] += "; "
    remarks[has_later] += later[has_later]
    return remarks


def _faults(feature: Feature, cells: np.ndarray, known: np.ndarray | None) -> np.ndarray:
    faults = np.full(len(cells), "", object)
    is_missing = pd.isna(cells)
    faults[is_missing] = f"{feature.name} is missing"
    if feature.levels:
        is_level = pd.Series(cells, dtype=object).isin(feature.levels).to_numpy()
        is_unseen = ~is_missing & ~is_level
        faults[is_unseen] = [
            f"{feature.name} is {quote(label)}, which is not a level of the fitted table"
            for label in cells[is_unseen]
        ]
    return faults if known is None else np.where(known == "", faults, known)


def _respellings(name: str, respelled: dict[str, str]) -> list[Notice]:
    if not respelled:
        return []
    text = f"In {name!r}, read {listing(respelled, 5)} as {listing(respelled.values(), 5)}."
    return [Notice(name, NoticeKind.RESPELLED, text)]
