"""Read a table of new rows, and code them as the fitted table's were coded."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from omegapath.analysis.roles import identifiers
from omegapath.formula.coding import Coding
from omegapath.formula.features import Feature
from omegapath.models.fitted import Source
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import MISSING_LEVEL, read_labels, truth_of
from omegapath.reader.cells.matching import MatchedValues
from omegapath.reader.cells.numbers import MISSING_TEXT
from omegapath.reader.cells.times import days_however_written
from omegapath.reader.files import read_bytes, read_sheet
from omegapath.reader.rows.layout import lay_out_every_row
from omegapath.reader.table import Dialect, Table, TableError, listing, quote

_EXPECTED = {
    "number": "a number",
    "boolean": "yes or no",
    "duration": "a time that can be read in only one way",
    "date": "a date that can be read in only one way",
    "category": "a level of the fitted table",
}


@dataclass(frozen=True)
class NewRows:
    rows: pd.DataFrame  # row, id, the reason that it has no prediction, and a note
    X: np.ndarray  # of the rows that have no such reason
    subgroups: np.ndarray | None  # of the same rows
    notices: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Expected:
    """What a model needs of a new table, and how its own was saved."""

    coding: Coding
    source: Source
    within: Feature | None = None
    is_matrix: bool = False  # of a precomputed kernel, whose columns have no range to leave


def load_new_rows(source: str, expected: Expected, sheet: str | None = None) -> NewRows:
    """The table may be saved in any way, so the options about the fitted one are only tried."""
    earlier = expected.source.dialect
    detected = Dialect(sheet=sheet, decimal=earlier.decimal, missing=earlier.missing)
    encoded = replace(detected, encoding=earlier.encoding)
    delimited = replace(encoded, delimiter=earlier.delimiter)
    alike = replace(delimited, header_row=earlier.header_row, header=earlier.header)
    content, readings, errors = read_bytes(source), [], []
    for dialect in {repr(d): d for d in (detected, encoded, delimited, alike)}.values():
        try:
            readings.append(_read(content, source, dialect, expected))
        except TableError as error:
            errors.append(error)
    if not readings:
        raise errors[0 if earlier.header else -1]
    return max(readings, key=lambda reading: len(reading.X))


def _read(content: bytes, source: str, dialect: Dialect, expected: Expected) -> NewRows:
    features, within = expected.coding.predictors, expected.within
    needed = [*dict.fromkeys(each.name for each in (*features, within) if each)]
    known_name = max(needed, key=len, default="")
    sheet = read_sheet(content, source, known_name, dialect)
    table, reasons, looks = lay_out_every_row(sheet, known_name, dialect)
    _check_columns(table, needed, expected.source, dialect)
    is_saved_alike = table.delimiter == expected.source.delimiter
    values = MatchedValues(table, dialect, is_saved_alike=is_saved_alike)

    is_whole = reasons == ""
    notes = np.where(looks == "", "", "it looks like " + looks)
    cells = {}
    for feature in features:
        column = table.find(feature.name, "New table")
        cells[feature.name] = read = _read_column(feature, column, values)
        for row in np.flatnonzero(pd.isna(read) & is_whole):
            reasons[row] += "; " * bool(reasons[row]) + _fault(feature, values.known(column), row)
        if not expected.is_matrix:
            beyond = feature.is_outside(read)
            notes[beyond & (notes != "")] += "; "
            notes[beyond] += f"{feature.name} is outside the fitted range"
    X, faults = expected.coding.apply_to_new(cells, len(reasons))
    reasons = np.where(reasons == "", faults, reasons)

    usable = reasons == ""
    ids = _ids(table, expected.source.id)
    return NewRows(
        rows=pd.DataFrame({"row": table.rows, "id": ids, "reason": reasons, "note": notes}),
        X=X[usable],
        subgroups=None if within is None else _subgroups(table, values, within)[usable],
        notices=list(dict.fromkeys(table.notices)),
        warnings=table.warnings,
    )


def _check_columns(table: Table, needed: list[str], source: Source, dialect: Dialect) -> None:
    if not dialect.header and len(table.columns) != source.width:
        raise TableError(
            f"With no header, it needs the fitted table's {source.width} columns, not "
            f"{len(table.columns)}. Or give it a header, with names such as {listing(needed[:1])}."
        )
    if absent := [name for name in needed if not table.matches(name)]:
        raise TableError(
            f"The new table has no column {listing(absent)}, which the model needs. Its columns "
            f"are {listing((column.name for column in table.columns), 12)}."
        )


def _subgroups(table: Table, values: MatchedValues, within: Feature) -> np.ndarray:
    """A label that the fitted table lacks is kept as it stands."""
    column = table.find(within.name, "New table")
    known, written = values.levels(column, within.levels), read_labels(values.known(column))
    return np.where(pd.isna(known), np.where(pd.isna(written), MISSING_LEVEL, written), known)


def _read_column(feature: Feature, column: Column, values: MatchedValues) -> np.ndarray:
    earlier = np.array(feature.extremes)
    if feature.type == "category":
        return values.levels(column, feature.levels)
    if feature.type == "boolean":
        return values.known(column).labelled.each(truth_of)
    if feature.type == "date":
        return days_however_written(values.known(column))
    if feature.type == "duration":
        return values.durations(column, earlier, feature.unit)
    return values.quantities(column, earlier, feature.unit)


def _fault(feature: Feature, column: Column, row: np.integer) -> str:
    if column.uncomputed is not None and column.uncomputed[row]:
        return f"{feature.name} is a formula with no stored value"
    cell = column.labels.get(column.cell(row), column.cell(row))
    if cell in MISSING_TEXT or not (feature.levels or column.present[row]):
        return f"{feature.name} is missing"
    unit = f" in {feature.unit}" if feature.type == "number" and feature.unit else ""
    return f"{feature.name} is {quote(cell)}, which is not {_EXPECTED[feature.type]}{unit}"


def _ids(table: Table, name: str | None) -> list[str]:
    named = table.matches(name) if name else []
    if name and not named:
        table.notices.append(f"There is no column {name!r} for the ids.")
    return identifiers(table, named[0] if named else None)
