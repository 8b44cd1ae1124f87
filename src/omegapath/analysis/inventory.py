"""What was read: a line for each column, and the rows that missing values cost."""

from contextlib import suppress

import numpy as np
import pandas as pd

from omegapath.analysis.features import Choice
from omegapath.analysis.roles import Roles
from omegapath.display import numbers as shown
from omegapath.display.text import listing
from omegapath.formula.coding import Coding
from omegapath.formula.features import number_label, sorted_levels
from omegapath.models.interface import Dropped
from omegapath.reader.cells import times
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import read_labels
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Table, TableError
from omegapath.reader.typed import Reading, type_of

_LISTED_LEVELS = 20
_MOST_SORTED_LEVELS = 1000


def describe_columns(
    table: Table,
    values: Values,
    roles: Roles,
    choice: Choice,
    readings: dict[Column, Reading],
    coding: Coding,
) -> pd.DataFrame:
    """Return columns.csv. It describes every case, those dropped for missing values included."""
    predictors = {feature.name for feature in coding.predictors}
    one_level = {each.name for each in coding.features if len(each.levels) == 1} - predictors
    reserved = roles.reserved
    lines = []
    for column in table.columns:
        uses = []
        if column in reserved:
            uses.append(reserved[column].removeprefix("--"))
        reason = choice.reasons.get(column, "it is not in --features")
        if column in choice.types and column.name in one_level:
            reason = "it has one level"
        elif column in choice.types:
            uses.append("feature")
        if column is roles.within:
            uses.append("within")
        reading = readings.get(column) or _glance(column, values)
        role = "; ".join(uses) or "unused"
        note = "" if uses else reason
        lines.append({"column": column.name, "role": role, **_contents(reading), "note": note})
    return pd.DataFrame(lines)


def dates(table: Table, values: Values) -> dict[str, np.ndarray]:
    """Return every column of dates, used or not, in days. An unreadable cell is NaN."""
    dated = (column for column in table.columns if type_of(column, values) == "date")
    return {column.name: times.days(values.known(column)) for column in dated}


def lacking(dropped: Dropped) -> list[str]:
    """Return the names of the columns that each dropped row lacks."""
    names = dropped.is_missing.columns.to_numpy(object)
    return ["; ".join(names[row]) for row in dropped.is_missing.to_numpy()]


def tell_of_dropped(dropped: Dropped, readings: dict[Column, Reading], table: Table) -> None:
    """Add a notice, and a warning if many rows are lost. The first reading is the response."""
    if not dropped.count:
        return
    counts = dropped.by_column
    rows = dropped.is_missing.index
    loss = f"{dropped.count:,} of {dropped.total:,} rows for missing values"
    response, *others = readings
    remedy = _remedy({readings[each].type for each in others if each.name in counts.index})
    if dropped.total - dropped.count < 2:
        raise TableError(
            f"Too few rows are left after dropping {loss}, in {dropped.culprits}.{remedy}"
        )
    notice = (
        f"Dropped {loss}, most often in {counts.index[0]!r} ({counts.iloc[0]:,}): "
        f"row {listing(rows.tolist())}."
    )
    if not dropped.is_heavy:
        table.notices.append(notice + remedy)
        return
    table.notices.append(notice)
    warning = (
        f"Dropping {loss} ({dropped.count / dropped.total:.0%}) may change the question that "
        f"the fit answers. They are in {dropped.culprits}."
    )
    y = readings[response].cells
    before = np.nanmedian(y)
    after = np.median(y[~np.isin(table.rows, rows)])
    if before != after:
        warning += f" The median of {response.name!r} moves from {before:,.7g} to {after:,.7g}."
    table.warnings.append(warning + remedy)


def _remedy(kinds: set[str]) -> str:
    """`kinds` are the types of the columns, other than the response, that lack values."""
    remedy = ""
    if kinds & {"category", "boolean"}:
        remedy += ' If NA or a blank is a category, such as "none", give --missing-as-level.'
    if kinds:
        remedy += " To keep the rows without a column, list it in --exclude."
    return remedy


def _contents(reading: Reading) -> dict[str, object]:
    present = reading.cells[~pd.isna(reading.cells)]
    minimum = maximum = levels = ""
    if present.dtype == object:
        levels = _list_levels(present)
    elif len(present):
        show = shown.date if reading.type == "date" else number_label
        minimum = show(present.min())
        maximum = show(present.max())
    return {
        "type": reading.type if len(present) else "empty",
        "minimum": minimum,
        "maximum": maximum,
        "levels": levels,
        "distinct": len(pd.unique(present)),
        "missing": len(reading.cells) - len(present),
    }


def _glance(column: Column, values: Values) -> Reading:
    """Read a column that the model does not use, and whose faults so do not matter."""
    kind = type_of(column, values)
    known = values.known(column)
    numbers = np.full(len(known.cells), np.nan)
    with suppress(ValueError):
        if kind == "duration":
            numbers = known.each(times.seconds_of)
        elif kind in ("date", "number"):
            numbers = times.days(known) if kind == "date" else values.likely_numbers(known)
    if kind == "category" or np.isnan(numbers[known.present]).any():
        return Reading(kind, read_labels(known))
    return Reading(kind, numbers)


def _list_levels(labels: np.ndarray) -> str:
    distinct = pd.unique(labels)
    is_sortable = len(distinct) <= _MOST_SORTED_LEVELS
    levels = sorted_levels(distinct if is_sortable else distinct[:_LISTED_LEVELS])
    listed = "; ".join(levels[:_LISTED_LEVELS])
    return f"{listed}; …" if len(distinct) > _LISTED_LEVELS else listed
