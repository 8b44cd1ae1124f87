"""A column's effect, averaged over the fitted rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from omegapath.display.text import joined, listing, quote
from omegapath.formula.coding import Coding
from omegapath.formula.expression import Cells
from omegapath.formula.features import Feature
from omegapath.models import frames
from omegapath.models.cases import Cases
from omegapath.models.effects.changes import Change, NoEffectError, changes_of
from omegapath.models.effects.columns import Setting, filled, find_predictor, read_settings
from omegapath.models.effects.combinations import Combined, LinearModel
from omegapath.models.inference import USUAL_LEVEL

_MOST_VALUES = 100  # of a numeric column that splits the rows


@dataclass(frozen=True)
class Averages:
    """There is one for each subgroup, setting and change, in that order."""

    changes: list[Change]
    labels: pd.DataFrame  # the values of `by` and `at`
    combined: Combined


@dataclass(frozen=True)
class _Rows:
    """The rows to average over. Those that are alike in all that matters are merged."""

    cells: dict[str, np.ndarray]
    shares: np.ndarray  # of their subgroup's weight
    subgroups: np.ndarray  # as places in `labels`
    labels: pd.DataFrame


def average_effects(
    model: LinearModel,
    feature: Feature,
    settings: dict[str, Setting],
    by: Sequence[str] = (),
    level: float = USUAL_LEVEL,
) -> Averages:
    coding = model.coding
    name = feature.name
    cases = None if model.training is None else model.training.cases
    changes = changes_of(coding, feature, None if cases is None else cases.cells[name])
    if cases is None:
        settings = _every_level(coding, by, settings) | settings
    if name in settings and not changes[0].is_slope:
        raise ValueError(f"The levels of {quote(name)} are compared, so it cannot be set as well.")
    free = [other for other in changes[0].depends_on(coding) if other not in settings]
    if cases is None:
        rows = _without_cases(name, free)
    else:
        columns = dict.fromkeys(frames.find(cases.used.frame, each, "by: the data") for each in by)
        rows = _merged(cases, free, [each for each in columns if each not in settings])

    averages = []
    labels = []
    for given, fixed in _combinations(settings):
        cells = _completed(coding, rows, fixed)
        averages += [_average(coding, change, cells, rows) for change in changes]
        labels += [given] * len(changes)
    subgroups = np.repeat(np.arange(len(rows.labels)), len(labels))
    table = rows.labels.iloc[subgroups].reset_index(drop=True)
    for column in settings:
        table[column] = [given[column] for given in labels] * len(rows.labels)
    combinations = np.stack(averages, axis=1).reshape(len(table), -1)
    every_change = changes * (len(table) // len(changes))
    return Averages(every_change, table, model.combine(combinations, level))


def _every_level(
    coding: Coding, by: Sequence[str], settings: dict[str, Setting]
) -> dict[str, Setting]:
    """Where no other column matters, a level's average is the effect at that level."""
    levels = {}
    for name in by:
        feature = find_predictor(coding, name, "by")
        if feature.name in settings:
            continue
        if not feature.levels and feature.type != "boolean":
            raise ValueError(
                f"A saved model does not keep the values of {quote(feature.name)}. Give them in at."
            )
        levels[feature.name] = feature.levels or [False, True]
    return read_settings(coding, levels)


def _without_cases(name: str, free: list[str]) -> _Rows:
    if free:
        raise ValueError(
            f"The effect of {quote(name)} varies with {listing(free)}, and a saved model does not "
            "keep the rows to average it over. Give their values in at, or fit it again."
        )
    return _Rows({}, np.ones(1), np.zeros(1, int), pd.DataFrame(index=[0]))


def _merged(cases: Cases, free: list[str], by: list[str]) -> _Rows:
    counted = np.flatnonzero(cases.is_counted)
    frame = cases.used.frame[by].iloc[counted]
    for name, values in frame.items():
        if frames.type_of(values) != "category" and values.nunique() > _MOST_VALUES:
            raise ValueError(
                f"by: {quote(name)} has {values.nunique():,} values, which are too many to split "
                "the rows. Choose some of them with at."
            )
    subgroups, leaders = _distinct([frame[name] for name in by], len(counted))
    merged, firsts = _distinct(
        [subgroups, *(cases.cells[name][counted] for name in free)], len(counted)
    )
    weights = np.ones(len(counted)) if cases.weights is None else cases.weights[counted]
    weights = weights / weights.max()
    shares = np.bincount(merged, weights) / np.bincount(subgroups, weights)[subgroups[firsts]]
    cells = {name: cases.cells[name][counted[firsts]] for name in free}
    return _Rows(cells, shares, subgroups[firsts], frame.iloc[leaders])


def _distinct(columns: list[Any], count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's number among the sorted distinct rows, and the first row of each."""
    numbers = np.zeros(count, int)
    for column in columns:
        codes, values = pd.factorize(column, sort=True, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + codes, sort=True)[0]
    return numbers, np.unique(numbers, return_index=True)[1]


def _combinations(settings: dict[str, Setting]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield each combination of the values: as they were given, and as cells."""
    for places in product(*(range(len(each.cells)) for each in settings.values())):
        chosen = dict(zip(settings, places, strict=True))
        given = {name: settings[name].given.iloc[at] for name, at in chosen.items()}
        yield given, {name: settings[name].cells[at] for name, at in chosen.items()}


def _completed(coding: Coding, rows: _Rows, fixed: dict[str, Any]) -> Cells:
    """Return every predictor's cells. One that does not matter takes any value that it had."""
    cells = dict(rows.cells)
    for feature in coding.predictors:
        if feature.name not in cells:
            value = fixed.get(feature.name, (feature.levels or feature.extremes)[0])
            cells[feature.name] = filled(feature, value, len(rows.shares))
    return cells


def _average(coding: Coding, change: Change, cells: Cells, rows: _Rows) -> np.ndarray:
    """Return the mean change in the intercept and each term, with a row for each subgroup."""
    name = change.feature.name
    starts = np.searchsorted(rows.subgroups, np.arange(len(rows.labels)))
    parts = [np.zeros((len(starts), 1))]
    for block in coding.blocks:
        if name not in block.columns:
            parts.append(np.zeros((len(starts), block.width)))
            continue
        changed = change.of_block(block, cells)
        is_faulty = ~np.isfinite(changed).all(axis=1)
        if is_faulty.any():
            row = int(is_faulty.argmax())
            shown = [each for each in block.columns if each != name or change.is_slope]
            where = joined(f"{each} = {cells[each][row]}" for each in shown)
            lacked = f"slope in {name}" if change.is_slope else f"value for {change.label}"
            raise NoEffectError(
                f"{block.label} has no finite {lacked} where {where}. Choose other values with at, "
                "or use contrast."
            )
        parts.append(np.add.reduceat(rows.shares[:, None] * changed, starts))
    return np.hstack(parts)
