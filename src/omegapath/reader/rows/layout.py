"""Find the table on a sheet, and account for every row and column that is not part of it."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from omegapath.display.text import listing
from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.rows.header import read_header
from omegapath.reader.rows.notes import find_notes
from omegapath.reader.rows.totals import find_totals
from omegapath.reader.table import Dialect, Sheet, Table, TableError

# What pandas and R call an index column, on writing it or on reading it back.
_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.\d+|row\.?names")
_NO_ROWS = "The table has a header, in row {}, but no rows of data."


def lay_out(sheet: Sheet, known_name: str, dialect: Dialect) -> Table:
    """Cut the table out of the sheet, with a notice for everything that is set aside."""
    table, kept, width = _below_header(sheet, known_name, dialect)
    rows = table.rows
    kept &= ~_given(rows, dialect.skip_rows, "--skip-rows")
    if dialect.skip_rows:
        table.notices.append(f"Skipped as asked: row {listing(dialect.skip_rows)}.")
    if kept.any() and not sheet.is_named:
        protected = _given(rows, dialect.keep_rows, "--keep-rows")
        for what, found in find_notes(table, dialect, kept).items():
            found = found[kept[found] & ~protected[found]]
            if len(found):
                table.notices.append(f"Skipped {what}: row {listing(rows[found].tolist())}.")
                kept[found] = False
    if not kept.any():
        raise TableError(_NO_ROWS.format(max(1, rows[0] - 1)))

    table = table.take(kept)
    table, faults, is_short = _align(table, table, width)
    if any(faults):
        row = np.flatnonzero(faults)[0]
        raise TableError(
            f"Row {table.rows[row]} {faults[row]}. Put quotes around values that contain "
            f"{table.delimiter!r}, or give --delimiter. "
            "If the row is not a case, list it in --skip-rows."
        )
    short = table.rows[is_short].tolist()
    if short:
        table.notices.append(
            f"Fewer fields than the header, the last taken as missing: row {listing(short)}."
        )
    table = _set_index_aside(table)
    return table.take(~find_totals(table, known_name, dialect))


def lay_out_every_row(
    sheet: Sheet, known_name: str, dialect: Dialect
) -> tuple[Table, np.ndarray, np.ndarray]:
    """Cut out a table in which each row needs an answer, so that only blank lines are skipped.

    With it come two texts for each row, or "": why its cells cannot be trusted, and what it looks
    like if not a case.
    """
    table, filled, width = _below_header(sheet, known_name, dialect)
    looks = np.full(len(table.rows), "", dtype=object)
    if not sheet.is_named:
        for what, found in find_notes(table, dialect, filled).items():
            looks[found] = what
    is_plain = filled & (looks == "")

    # A row of empty cells is a case with no values. A blank line is one only in a single column.
    width = width or int(np.bincount(table.widths[filled]).argmax())
    is_inner = np.logical_or.accumulate(filled[::-1])[::-1]
    kept = np.ones_like(filled) if sheet.is_named else filled.copy()
    if not sheet.delimiter or width == 1:
        kept |= is_inner
    if sheet.delimiter:
        kept |= table.widths == width
    table, faults, is_short = _align(table, table.take(is_plain), width)
    faults[faults != ""] = "the row " + faults[faults != ""]
    # Its last cells may be missing, or all its cells may have moved up by one.
    looks[is_short & is_plain] = "a row with fewer fields than the header"
    table = _set_index_aside(table)
    cases = replace(table.take(is_plain), notices=[], warnings=[])
    looks[np.flatnonzero(is_plain)[find_totals(cases, "", dialect)]] = "a total or an average"
    return table.take(kept), faults[kept], looks[kept]


def _below_header(sheet: Sheet, known_name: str, dialect: Dialect) -> tuple[Table, np.ndarray, int]:
    """Return every row below the header, which of them are not blank, and the header's width."""
    filled = np.zeros(sheet.height, dtype=bool)
    for column in sheet.columns:
        filled |= pc.not_equal(column.cells, "").to_numpy(zero_copy_only=False)
    if not filled.any():
        raise TableError("The table is empty.")
    notices = list(sheet.notices)
    names, start = read_header(sheet, known_name, dialect)
    if not filled[start:].any():
        raise TableError(_NO_ROWS.format(start))
    if start > 1 and filled[: start - 1].any():
        notices.append(f"The header ends in row {start}; no row above it is a case.")

    columns = [
        replace(column.take(slice(start, None)), name=name)
        for column, name in zip(sheet.columns, names, strict=True)
    ]
    first_number = 2 if sheet.is_named else 1  # as a spreadsheet would show it, below the names
    rows = np.arange(start, sheet.height) + first_number
    widths = np.full(sheet.height, len(columns)) if sheet.widths is None else sheet.widths
    table = Table(columns, rows, widths[start:], sheet.delimiter, notices)
    header_width = widths[start - 1] if start else 0
    return table, filled[start:], header_width


def _given(rows: np.ndarray, numbers: Sequence[int], option: str) -> np.ndarray:
    for number in numbers:
        if not rows[0] <= number <= rows[-1]:
            raise TableError(f"{option}: the table has no row {number} below its header.")
    return np.isin(rows, np.array(numbers, dtype=int))


def _align(table: Table, cases: Table, width: int) -> tuple[Table, np.ndarray, np.ndarray]:
    """Return the header's columns, a complaint for each row beyond them, and the short rows."""
    width = width or int(np.bincount(cases.widths).argmax())
    columns = table.columns
    if any(column.kinds.any() for column in columns[width:]) and _has_row_names(cases, width):
        names = ["", *(column.name for column in columns)]
        columns = [replace(c, name=name) for c, name in zip(columns, names, strict=False)]
        width += 1
    faults = np.full(len(table.rows), "", dtype=object)
    for row in np.flatnonzero(np.any([column.kinds for column in columns[width:]], axis=0)):
        faults[row] = f"has {table.widths[row]} fields, but the header has {width}"
    last_named = max((k for k, c in enumerate(columns[:width], start=1) if c.name), default=0)
    return replace(table, columns=columns[:width]), faults, table.widths < last_named


def _has_row_names(table: Table, width: int) -> bool:
    """Tell R's row names, which have no header, from a number split at its decimal comma."""
    first = table.columns[0]
    if not len(table.rows) or (table.widths != width + 1).any():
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
