"""What was read: a line for each column, and the rows that missing values cost."""

from contextlib import suppress

import numpy as np
import pandas as pd

from omegapath.analysis.features import type_of
from omegapath.formula.features import Type, number_label, sorted_levels
from omegapath.models.frame_cases import HEAVY_LOSS
from omegapath.reader.cells import times
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import read_labels
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Table, TableError, listing

_LISTED_LEVELS = 20
_LISTED_COLUMNS = 6

Readings = dict[Column, tuple[Type, np.ndarray]]


def describe_columns(
    table: Table,
    values: Values,
    roles: dict[Column, str],
    readings: Readings,
    reasons: dict[Column, str],
) -> pd.DataFrame:
    """Return columns.csv. It describes every case, those dropped for missing values included."""
    lines = []
    for column in table.columns:
        kind, cells = readings.get(column) or _glance(column, values)
        present = cells[~pd.isna(cells)]
        line = {
            "column": column.name,
            "role": roles.get(column, "unused"),
            "type": kind if len(present) else "empty",
            **dict.fromkeys(["minimum", "maximum", "levels"], ""),
            "distinct": len(pd.unique(present)),
            "missing": len(cells) - len(present),
            "note": "" if column in roles else reasons.get(column, "it is not in --features"),
        }
        if cells.dtype == object:
            line["levels"] = _list_levels(present)
        elif len(present):
            show = show_date if kind == "date" else number_label
            line["minimum"], line["maximum"] = show(present.min()), show(present.max())
        lines.append(line)
    return pd.DataFrame(lines)


def drop_incomplete(
    cases: pd.DataFrame, readings: Readings, table: Table
) -> tuple[np.ndarray, pd.DataFrame]:
    """Return which rows are complete, and a table of the others. The response is read first."""
    names = np.array([column.name for column in readings], dtype=object)
    missing = np.column_stack([pd.isna(cells) for _, cells in readings.values()])
    complete = missing.sum(axis=1) == 0
    dropped = cases[~complete].assign(missing=["; ".join(names[row]) for row in missing[~complete]])
    if not len(dropped):
        return complete, dropped

    counts = missing.sum(axis=0)
    worst = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
    loss = f"{len(dropped):,} of {len(cases):,} rows for missing values"
    culprits = ", ".join(f"{names[k]!r} ({counts[k]:,})" for k in worst[:_LISTED_COLUMNS])
    if len(worst) > _LISTED_COLUMNS:
        culprits += f" and {len(worst) - _LISTED_COLUMNS} more"
    remedy = _remedy(list(readings.items()), worst)
    if complete.sum() < 2:
        raise TableError(f"Too few rows are left after dropping {loss}, in {culprits}.{remedy}")
    is_heavy = len(dropped) >= HEAVY_LOSS * len(cases)
    table.notices.append(
        f"Dropped {loss}, most often in {names[worst[0]]!r} ({counts[worst[0]]:,}): "
        f"row {listing(dropped['row'].tolist())}.{'' if is_heavy else remedy}"
    )
    if is_heavy:
        y = next(iter(readings.values()))[1]
        before, after = np.nanmedian(y), np.median(y[complete])
        shift = f" The median of {names[0]!r} moves from {before:,.7g} to {after:,.7g}."
        table.warnings.append(
            f"Dropping {loss} ({len(dropped) / len(cases):.0%}) may change the question that "
            f"the fit answers. They are in {culprits}.{shift * bool(before != after)}{remedy}"
        )
    return complete, dropped


def _remedy(readings: list[tuple[Column, tuple[Type, np.ndarray]]], worst: list[int]) -> str:
    kinds = {readings[k][1][0] for k in worst if k}
    remedy = ""
    if kinds & {"category", "boolean"}:
        remedy = ' If NA or a blank is a category, such as "none", give --missing-as-level.'
    return remedy + " To keep the rows without a column, list it in --exclude." * bool(kinds)


def _glance(column: Column, values: Values) -> tuple[Type, np.ndarray]:
    """Read a column that the model does not use, and whose faults so do not matter."""
    kind, known = type_of(column, values), values.known(column)
    numbers = np.full(len(known.cells), np.nan)
    with suppress(ValueError):
        if kind == "duration":
            numbers = known.each(times.seconds_of)
        elif kind in ("date", "number"):
            numbers = times.days(known) if kind == "date" else values.likely_numbers(known)
    if kind == "category" or np.isnan(numbers[known.present]).any():
        return kind, read_labels(known)
    return kind, numbers


def _list_levels(labels: np.ndarray) -> str:
    distinct = pd.unique(labels)
    levels = sorted_levels(distinct if len(distinct) <= 1000 else distinct[:_LISTED_LEVELS])
    return "; ".join(levels[:_LISTED_LEVELS]) + "; …" * (len(distinct) > _LISTED_LEVELS)


def show_date(days: float) -> str:
    return str(np.datetime64(round(days * 86_400), "s")).removesuffix("T00:00:00")
