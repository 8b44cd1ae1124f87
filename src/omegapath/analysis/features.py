"""Choose the feature columns of a table, and code them as numbers."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from omegapath.analysis.settings import Settings
from omegapath.reader.table import Column, Table, TableError, listing
from omegapath.reader.values import Values

MAX_LEVELS = 200  # of a text column that the user did not name
MAX_FEATURES = 20_000
MAX_DESIGN_CELLS = 100_000_000

_IDENTIFIER_NAME = re.compile(r"(?i:(.*[ _.-])?id)|.*[a-z]I[Dd]")


def read_features(
    table: Table, values: Values, settings: Settings, reserved: dict[Column, str]
) -> dict[str, np.ndarray]:
    """Return each feature column: floats for numbers, objects for categories.

    `reserved` maps the columns that have another role to the options that gave it.
    """
    named = _find_all(table, settings.features, "--features")
    excluded = _find_all(table, settings.exclude, "--exclude")
    categorical = _find_all(table, settings.categorical, "--categorical")
    for column in named:
        if reserved.get(column) == "--response":
            raise TableError(f"{column.name!r} is the response, so it cannot be in --features.")

    features = {}
    for column in named or table.columns:
        is_named = column in named or (column in categorical and column not in reserved)
        if column in excluded or (column in reserved and not is_named):
            continue
        table.find(column.name, "--features")  # refuses a repeated name
        cells = _read_column(column, values, column in categorical, is_named)
        if isinstance(cells, str):
            table.notices.append(f"Left out {column.name!r}: {cells}.")
        else:
            features[column.name] = cells
    if not features:
        raise TableError("No column is left to be a feature. Name some with --features.")
    return features


def encode(features: dict[str, np.ndarray], notices: list[str]) -> tuple[np.ndarray, list[str]]:
    """Return the dataset matrix and its terms, with a dummy for each level but the first."""
    levels = {
        name: sorted(set(cells), key=_level_order)
        for name, cells in features.items()
        if cells.dtype == object
    }
    _check_width(features, levels)
    columns, terms = [], []
    for name, cells in features.items():
        if name not in levels:
            columns.append(cells)
            terms.append(name)
            continue
        reference, *others = levels[name]
        columns += [cells == level for level in others]
        terms += [f"{name}={level}" for level in others]
        if others:
            notices.append(
                f"Coded {name!r} as dummies for {listing(others, 5)}, against {reference!r}."
            )
        else:
            notices.append(f"Left out {name!r}: it is {reference!r} in every row.")
        if len({level.casefold() for level in levels[name]}) < len(levels[name]):
            notices.append(
                f"Some levels of {name!r} differ only in letter case; they were kept apart."
            )
    if not columns:
        raise TableError("No feature varies from row to row. Name others with --features.")
    return np.column_stack(columns).astype(float), terms


def _find_all(table: Table, names: Sequence[str], option: str) -> dict[Column, None]:
    """Return the columns in the order named. `a,b` is two names, unless it is a column's."""
    columns: list[Column] = []
    for name in names:
        for part in [name] if table.matches(name) else filter(str.strip, name.split(",")):
            repeated = table.matches(part) if option == "--exclude" else []
            columns += repeated or [table.find(part, option)]
    return dict.fromkeys(columns)


def _read_column(
    column: Column, values: Values, is_categorical: bool, is_named: bool
) -> np.ndarray | str:
    """Return the column's values, or the reason to leave out one that the user did not name."""
    if values.is_empty(column):
        if is_named:
            raise TableError(f"Column {column.name!r} has no values.")
        return "it has no values"
    if is_categorical:
        return values.labels(column)
    if values.is_dates(column):
        return (
            values.days(column) if is_named else "it holds dates, which need naming in --features"
        )
    if not is_named and _is_code(column) and _is_mostly_distinct(values.labels(column)):
        return "it looks like an identifier (see --id)"
    numbers = values.numbers(column)
    if numbers is not None:
        return numbers
    labels = values.labels(column)
    if is_named:
        return labels
    if _is_mostly_distinct(labels):
        return "it is text that looks like an identifier (see --id)"
    if len(set(labels)) > MAX_LEVELS:
        return f"it is text with over {MAX_LEVELS} levels (see --categorical)"
    if 2 * pd.isna(labels).sum() > len(labels):  # remarks, which would cost most of the rows
        return "it is text that most rows lack (see --categorical)"
    return labels


def _is_code(column: Column) -> bool:
    """Tell digits that label a case and do not measure it, by the name or by leading zeros."""
    sample = [str(cell) for cell in column.cells[:1000]]
    if any(re.search(r"[.,]\d*[1-9]", cell) for cell in sample):
        return False
    is_padded = any(re.fullmatch(r"0\d{4,}", cell) for cell in sample)
    return is_padded or bool(_IDENTIFIER_NAME.fullmatch(column.name))


def _is_mostly_distinct(labels: np.ndarray) -> bool:
    present = [label for label in labels if label is not None]
    return len(set(present)) > max(2, len(present) / 2)


def _level_order(level: str) -> tuple[list[tuple[str, int]], str]:
    """Sort 2 before 10, and ignore letter case."""
    runs = re.findall(r"([^0-9]*)([0-9]{0,18})", level.casefold())
    return [(text, int(digits or -1)) for text, digits in runs], level


def _check_width(features: dict[str, np.ndarray], levels: dict[str, list[str]]) -> None:
    rows = len(next(iter(features.values())))
    width = sum(len(levels[name]) - 1 if name in levels else 1 for name in features)
    if width > MAX_FEATURES or rows * width > MAX_DESIGN_CELLS:
        raise TableError(
            f"The model is too large: {rows:,} rows by {width:,} features, against limits of "
            f"{MAX_FEATURES:,} features and {MAX_DESIGN_CELLS:,} cells. See --exclude."
        )
