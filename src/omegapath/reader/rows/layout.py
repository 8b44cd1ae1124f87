"""Find the table on a sheet, and account for every row and column that is not part of it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.rows.header import read_header
from omegapath.reader.rows.notes import find_notes
from omegapath.reader.rows.totals import find_totals
from omegapath.reader.sheet import Sheet
from omegapath.reader.table import Dialect, Table, TableError, listing

# What pandas and R call an index column, on writing it or on reading it back.
_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.\d+|row\.?names")


@dataclass(frozen=True)
class _Body:
    """Every row below the header. Only a text file has widths."""

    table: Table
    filled: np.ndarray
    widths: np.ndarray | None
    header_end: int
    header_width: int | None

    def width(self, kept: np.ndarray) -> int:
        if self.widths is None:
            return len(self.table.columns)
        return self.header_width or int(np.bincount(self.widths[kept]).argmax())

    def require_rows(self, kept: np.ndarray) -> None:
        if not kept.any():
            raise TableError(
                f"The table has a header, in row {self.header_end or 1}, but no rows of data."
            )


def lay_out(sheet: Sheet, known_name: str, dialect: Dialect) -> Table:
    """Cut the table out of the sheet, with a notice for everything that is set aside."""
    body = _below_header(sheet, known_name, dialect)
    table, rows = body.table, body.table.rows
    kept = body.filled & ~_given(rows, dialect.skip_rows, "--skip-rows")
    if dialect.skip_rows:
        table.notices.append(f"Skipped as asked: row {listing(dialect.skip_rows)}.")
    if kept.any() and not sheet.is_named:
        protected = _given(rows, dialect.keep_rows, "--keep-rows")
        for what, found in find_notes(table, body.widths, kept).items():
            if len(found := found[kept[found] & ~protected[found]]):
                table.notices.append(f"Skipped {what}: row {listing(rows[found].tolist())}.")
                kept[found] = False
    body.require_rows(kept)

    table = table.take(kept)
    if body.widths is not None:
        table = _align(table, body.widths[kept], body.width(kept))
    table = _set_index_aside(table)
    totals = find_totals(table, known_name, dialect)
    return table.take(~totals) if totals.any() else table


def lay_out_every_row(
    sheet: Sheet, known_name: str, dialect: Dialect
) -> tuple[Table, np.ndarray, np.ndarray]:
    """Cut out a table in which each row needs an answer, so that only blank lines are skipped.

    With it come two texts for each row, or "": why its cells cannot be trusted, and what it looks
    like if not a case.
    """
    body = _below_header(sheet, known_name, dialect)
    body.require_rows(body.filled)
    table, widths, width = body.table, body.widths, body.width(body.filled)
    faults, looks = np.full((2, len(table.rows)), "", dtype=object)
    if not sheet.is_named:
        for what, found in find_notes(table, widths, body.filled).items():
            looks[found] = what
    is_plain = body.filled & (looks == "")

    # A row of empty cells is a case with no values. A blank line is one only in a single column.
    is_inner = np.logical_or.accumulate(body.filled[::-1])[::-1]
    kept = body.filled | sheet.is_named | (is_inner & (widths is None or width == 1))
    if widths is not None:
        kept |= widths == width
        is_long = _overflows(table, width)
        if is_long.any() and _has_row_names(table.take(is_plain), widths[is_plain], width):
            table, is_long = _name_row_names(table), _overflows(table, width + 1)
        else:
            table = replace(table, columns=table.columns[:width])
        for row in np.flatnonzero(is_long):
            faults[row] = f"the row has {widths[row]} fields, but the header has {width}"
        # Its last cells may be missing, or all its cells may have moved up by one.
        is_short = is_plain & (widths < _last_named(table.columns))
        looks[is_short] = "a row with fewer fields than the header"
    table = _set_index_aside(table)
    cases = replace(table.take(is_plain), notices=[], warnings=[])
    looks[np.flatnonzero(is_plain)[find_totals(cases, "", dialect)]] = "a total or an average"
    return table.take(kept), faults[kept], looks[kept]


def _below_header(sheet: Sheet, known_name: str, dialect: Dialect) -> _Body:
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
    if sheet.widths is None:
        return _Body(table, filled[start:], None, start, None)
    width = int(sheet.widths[start - 1]) if start else None
    return _Body(table, filled[start:], sheet.widths[start:], start, width)


def _given(rows: np.ndarray, numbers: Sequence[int], option: str) -> np.ndarray:
    for number in numbers:
        if not (len(rows) and rows[0] <= number <= rows[-1]):
            raise TableError(f"{option}: the table has no row {number} below its header.")
    return np.isin(rows, np.array(numbers, dtype=int))


def _align(table: Table, widths: np.ndarray, width: int) -> Table:
    """Check that the rows of a text file are as wide as its header."""
    long = np.flatnonzero(_overflows(table, width))
    if len(long) and _has_row_names(table, widths, width):
        return _name_row_names(table)
    if len(long):
        raise TableError(
            f"Row {table.rows[long[0]]} has {widths[long[0]]} fields, but the header has {width}. "
            f"Put quotes around values that contain {table.delimiter!r}, or give --delimiter. "
            "If the row is not a case, list it in --skip-rows."
        )
    columns = table.columns[:width]
    if short := table.rows[widths < _last_named(columns)].tolist():
        table.notices.append(
            f"Fewer fields than the header, the last taken as missing: row {listing(short)}."
        )
    return replace(table, columns=columns)


def _overflows(table: Table, width: int) -> np.ndarray:
    beyond = [column.kinds != Kind.EMPTY for column in table.columns[width:]]
    return np.any([np.zeros(len(table.rows), dtype=bool), *beyond], axis=0)


def _last_named(columns: list[Column]) -> int:
    return max((position for position, c in enumerate(columns, start=1) if c.name), default=0)


def _name_row_names(table: Table) -> Table:
    names = ["", *(column.name for column in table.columns)]
    columns = [replace(c, name=name) for c, name in zip(table.columns, names, strict=False)]
    return replace(table, columns=columns)


def _has_row_names(table: Table, widths: np.ndarray, width: int) -> bool:
    """R's write.table gives the row names no header. Bare decimal commas look much the same."""
    first = table.columns[0]
    if not len(widths) or (widths != width + 1).any():
        return False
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
