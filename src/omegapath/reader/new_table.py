"""Read a table of new rows, with the types that the same columns had in the fitted table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from omegapath.display.text import listing, quote
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import read_labels, truth_of
from omegapath.reader.cells.matching import MatchedValues
from omegapath.reader.cells.numbers import MISSING_TEXT
from omegapath.reader.cells.times import days_however_written
from omegapath.reader.files import read_bytes, read_sheet
from omegapath.reader.rows.layout import lay_out_every_row
from omegapath.reader.table import Dialect, Layout, Table, TableError, clean
from omegapath.reader.typed import Reading, Type, identifiers, typed_frame

_EXPECTED = {
    "number": "a number",
    "boolean": "yes or no",
    "duration": "a time that can be read in only one way",
    "date": "a date that can be read in only one way",
    "category": "a level of the fitted table",
}


class FittedColumn(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def type(self) -> Type: ...
    @property
    def levels(self) -> tuple[str, ...]: ...
    @property
    def unit(self) -> str: ...
    @property
    def extremes(self) -> tuple[float, ...]: ...


class AbsentColumnsError(TableError):
    """The new table lacks a column that the model needs."""


@dataclass(frozen=True)
class NewTable:
    """Every row below the header. A cell that cannot be read is missing, and costs no other row."""

    frame: pd.DataFrame  # by the row's number in the file, under the fitted names
    subgroups: pd.Series | None
    ids: list[str]
    cell_faults: dict[str, np.ndarray]  # by column, why each cell is missing, or else ""
    row_faults: np.ndarray  # why a row's cells cannot be told apart, or else ""
    looks: np.ndarray  # what a row resembles if not a case, such as a total, or else ""
    notices: list[str]
    warnings: list[str]

    @property
    def whole_rows(self) -> int:
        has_cells = self.frame.notna().all(axis=1).to_numpy()
        return int(np.count_nonzero(has_cells & (self.row_faults == "")))


def read_new_table(
    source: str,
    predictors: Sequence[FittedColumn],
    within: FittedColumn | None,
    layout: Layout,
    sheet: str | None = None,
) -> NewTable:
    """The table may be saved in any way, so the options about the fitted one are only tried."""
    earlier = layout.dialect
    detected = Dialect(sheet=sheet, decimal=earlier.decimal, missing=tuple(earlier.missing))
    encoded = replace(detected, encoding=earlier.encoding)
    delimited = replace(encoded, delimiter=earlier.delimiter)
    alike = replace(delimited, header_row=earlier.header_row, header=earlier.header)
    content = read_bytes(source)
    tables = []
    errors = []
    for dialect in dict.fromkeys([detected, encoded, delimited, alike]):
        try:
            tables.append(_read(content, source, dialect, predictors, within, layout))
        except TableError as error:
            errors.append(error)
    if not tables:
        raise errors[0 if earlier.header else -1]
    return max(tables, key=lambda table: table.whole_rows)


def _read(
    content: bytes,
    source: str,
    dialect: Dialect,
    predictors: Sequence[FittedColumn],
    within: FittedColumn | None,
    layout: Layout,
) -> NewTable:
    needed = list(dict.fromkeys(each.name for each in (*predictors, within) if each))
    known_name = max(needed, key=len, default="")
    sheet = read_sheet(content, source, known_name, dialect)
    table, row_faults, looks = lay_out_every_row(sheet, known_name, dialect)
    _check_columns(table, needed, layout, dialect)
    values = MatchedValues(table, dialect, is_saved_alike=table.delimiter == layout.delimiter)
    rows = pd.Index(table.rows)

    readings = {}
    cell_faults = {}
    for fitted in predictors:
        column = table.find(fitted.name, "New table")
        cells = _cells(fitted, column, values)
        readings[fitted.name] = Reading(fitted.type, cells, fitted.unit)
        unread = np.flatnonzero(pd.isna(cells))
        if len(unread):
            faults = np.full(len(rows), "", object)
            faults[unread] = [_fault(fitted, values.known(column), row) for row in unread]
            cell_faults[fitted.name] = faults
    subgroups = None
    if within is not None:
        subgroups = pd.Series(_subgroups(table, values, within), rows, object)
    return NewTable(
        frame=typed_frame(readings, rows),
        subgroups=subgroups,
        ids=_ids(table, layout.id),
        cell_faults=cell_faults,
        row_faults=row_faults,
        looks=looks,
        notices=list(dict.fromkeys(table.notices)),
        warnings=table.warnings,
    )


def _check_columns(table: Table, needed: list[str], layout: Layout, dialect: Dialect) -> None:
    if not dialect.header and len(table.columns) != layout.width:
        raise TableError(
            f"With no header, it needs the fitted table's {layout.width} columns, not "
            f"{len(table.columns)}. Or give it a header, with names such as {listing(needed[:1])}."
        )
    names = [column.name for column in table.columns]
    exact = layout.exact_names(needed)

    def is_present(name: str) -> bool:
        return clean(name) in names if name in exact else bool(table.matches(name))

    absent = [name for name in needed if not is_present(name)]
    if absent:
        raise AbsentColumnsError(
            f"The new table has no column {listing(absent)}, which the model needs. Its columns "
            f"are {listing(names, 12)}."
        )


def _subgroups(table: Table, values: MatchedValues, within: FittedColumn) -> np.ndarray:
    """A label that the fitted table lacks is kept as it stands."""
    column = table.find(within.name, "New table")
    levels = values.levels(column, within.levels)
    return np.where(pd.isna(levels), read_labels(values.known(column)), levels)


def _cells(fitted: FittedColumn, column: Column, values: MatchedValues) -> np.ndarray:
    earlier = np.array(fitted.extremes)
    if fitted.type == "category":
        return values.levels(column, fitted.levels)
    if fitted.type == "boolean":
        return values.known(column).labelled.each(truth_of)
    if fitted.type == "date":
        return days_however_written(values.known(column))
    if fitted.type == "duration":
        return values.durations(column, earlier, fitted.unit)
    return values.quantities(column, earlier, fitted.unit)


def _fault(fitted: FittedColumn, column: Column, row: np.integer) -> str:
    if column.uncomputed is not None and column.uncomputed[row]:
        return f"{fitted.name} is a formula with no stored value"
    cell = column.labels.get(column.cell(row), column.cell(row))
    if cell in MISSING_TEXT or not (fitted.levels or column.present[row]):
        return f"{fitted.name} is missing"
    unit = f" in {fitted.unit}" if fitted.type == "number" and fitted.unit else ""
    return f"{fitted.name} is {quote(cell)}, which is not {_EXPECTED[fitted.type]}{unit}"


def _ids(table: Table, name: str | None) -> list[str]:
    named = table.matches(name) if name else []
    if name and not named:
        table.notices.append(f"There is no column {name!r} for the ids.")
    return identifiers(table, named[0] if named else None)
