"""Find the table on a sheet, and account for every row and column that is not part of it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from omegapath.reader.column import Column, Kind
from omegapath.reader.header import read_header
from omegapath.reader.notes import find_notes
from omegapath.reader.sheet import Sheet
from omegapath.reader.table import Dialect, Table, TableError, listing
from omegapath.reader.totals import find_totals

# What pandas and R call an index column, on writing it or on reading it back.
_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.\d+|row\.?names")


def lay_out(sheet: Sheet, known_name: str, dialect: Dialect) -> Table:
    """Cut the table out of the sheet, with a notice for everything that is set aside."""
    filled = np.zeros(sheet.height, dtype=bool)
    for column in sheet.columns:
        filled |= pc.not_equal(column.cells, "").to_numpy(zero_copy_only=False)
    if not filled.any():
        raise TableError("The table is empty.")
    notices = list(sheet.notices)
    if sheet.is_named:
        names, start = [column.name for column in sheet.columns], 0
    else:
        names, start = read_header(sheet, known_name, dialect)
    if start > 1 and filled[: start - 1].any():
        notices.append(f"The header ends in row {start}; no row above it is a case.")

    columns = [
        replace(column.take(slice(start, None)), name=name)
        for column, name in zip(sheet.columns, names, strict=True)
    ]
    rows = np.arange(start, sheet.height) + 1 + sheet.is_named
    table = Table(columns, rows, None, sheet.delimiter, notices)
    kept = filled[start:] & ~_given(rows, dialect.skip_rows, "--skip-rows")
    if dialect.skip_rows:
        notices.append(f"Skipped as asked: row {listing(dialect.skip_rows)}.")
    widths = None if sheet.widths is None else sheet.widths[start:]
    if kept.any() and not sheet.is_named:
        protected = _given(rows, dialect.keep_rows, "--keep-rows")
        for what, found in find_notes(table, widths, kept).items():
            if len(found := found[kept[found] & ~protected[found]]):
                notices.append(f"Skipped {what}: row {listing(rows[found].tolist())}.")
                kept[found] = False
    if not kept.any():
        raise TableError(f"The table has a header, in row {start or 1}, but no rows of data.")

    table = table.take(kept)
    if sheet.widths is not None and widths is not None:
        width = int(sheet.widths[start - 1] if start else np.bincount(widths[kept]).argmax())
        table = _align(table, widths[kept], width)
    table = _set_index_aside(table)
    totals = find_totals(table, known_name, dialect)
    return table.take(~totals) if totals.any() else table


def _given(rows: np.ndarray, numbers: Sequence[int], option: str) -> np.ndarray:
    for number in numbers:
        if not (len(rows) and rows[0] <= number <= rows[-1]):
            raise TableError(f"{option}: the table has no row {number} below its header.")
    return np.isin(rows, np.array(numbers, dtype=int))


def _align(table: Table, widths: np.ndarray, width: int) -> Table:
    """Check that the rows of a text file are as wide as its header."""
    beyond = [column.kinds != Kind.EMPTY for column in table.columns[width:]]
    long = np.flatnonzero(np.any(beyond, axis=0))
    if len(long) and (widths == width + 1).all() and _has_row_names(table):
        names = ["", *(column.name for column in table.columns)]
        columns = [replace(c, name=name) for c, name in zip(table.columns, names, strict=False)]
        return replace(table, columns=columns)
    if len(long):
        raise TableError(
            f"Row {table.rows[long[0]]} has {widths[long[0]]} fields, but the header has {width}. "
            f"Put quotes around values that contain {table.delimiter!r}, or give --delimiter. "
            "If the row is not a case, list it in --skip-rows."
        )
    columns = table.columns[:width]
    named = max((position for position, c in enumerate(columns, start=1) if c.name), default=0)
    if short := table.rows[widths < named].tolist():
        table.notices.append(
            f"Fewer fields than the header, the last taken as missing: row {listing(short)}."
        )
    return replace(table, columns=columns)


def _has_row_names(table: Table) -> bool:
    """R's write.table gives the row names no header. Bare decimal commas look much the same."""
    first = table.columns[0]
    if table.delimiter == " " or len(first.distinct[0]) < len(table.rows):
        return False
    is_whole = all(map(str.isdigit, first.shapes))
    return not first.readings or (table.delimiter != "," and (is_whole or Kind.WORD in first.kinds))


def _set_index_aside(table: Table) -> Table:
    columns: list[Column] = []
    index = None
    for position, column in enumerate(table.columns, start=1):
        if not _INDEX_NAME.fullmatch(column.name):
            columns.append(column)
            if index is None and column.declared == "index":
                index = column
        elif column.kinds.any():
            table.notices.append(f"Left out column {position}, an index or a column with no name.")
            if index is None and (column.name or not columns):
                index = column
    return replace(table, columns=columns, index=index)
