"""Find the table on a sheet: its header, its rows and its columns."""

import re
from itertools import zip_longest

from omegapath.reader.numbers import is_missing, read_number
from omegapath.reader.table import Cell, Column, Sheet, Table, TableError, key, listing

_HEADER_SEARCH_ROWS = 200
# What pandas and R call an index column, on writing it or on reading it back.
_INDEX_NAME = re.compile(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.\d+|row\.?names")
_SUMMARY_LABEL = re.compile(
    r"(grand |sub)?(totals?|sum|average|mean)( \(.*\))?:?"
    r"|summe|gesamt|totale|totaal|合計|合计|итого",
    re.IGNORECASE,
)

_Rows = dict[int, list[Cell]]  # by their number in the file


def find_header(rows: list[list[Cell]], known_name: str) -> int | None:
    """Return the number of the row with `known_name` among the most names, if there is one."""
    counts = {
        number: _count_words(row)
        for number, row in enumerate(rows[:_HEADER_SEARCH_ROWS], start=1)
        if key(known_name) in map(key, row) and _count_filled(row) > 1
    }
    return max(counts, key=counts.__getitem__, default=None)


def lay_out(sheet: Sheet, known_name: str, header_row: int | None) -> Table:
    """Cut the table out of the sheet, with a notice for everything that is set aside."""
    rows = {number: row for number, row in enumerate(sheet.rows, start=1) if _count_filled(row)}
    if not rows:
        raise TableError("The table is empty.")
    header_row = header_row or find_header(sheet.rows, known_name) or _likeliest_header(rows)
    if header_row not in rows:
        raise TableError(f"--header-row: row {header_row} is empty.")
    header = rows[header_row]
    body = {number: row for number, row in rows.items() if number > header_row}

    notices = list(sheet.notices)
    if min(rows) < header_row:
        notices.append(f"Took row {header_row} as the header, and skipped what is above it.")
    for what, find in [
        ("a repeat of the header", lambda: [n for n, row in body.items() if row == header]),
        ("units below the header", lambda: _units_row(body)),
        ("notes or totals below the table", lambda: _footer_rows(body, header)),
    ]:
        if skipped := find():
            notices.append(f"Skipped {what}: row {listing(skipped)}.")
            for number in skipped:
                del body[number]
    if not body:
        raise TableError(f"The table has a header, in row {header_row}, but no rows of data.")
    if sheet.delimiter:
        header = _align(header, body, sheet.delimiter, notices)

    columns, index = _columns(header, body, notices)
    return Table(columns, list(body), index, sheet.delimiter, notices)


def _count_filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _is_word(cell: Cell) -> bool:
    return not is_missing(cell) and read_number(cell) is None


def _count_words(row: list[Cell]) -> int:
    return sum(map(_is_word, row))


def _likeliest_header(rows: _Rows) -> int:
    """Choose a header without the known name, so that the error can suggest a column."""
    number = max(list(rows)[:_HEADER_SEARCH_ROWS], key=lambda n: _count_words(rows[n]))
    if not _count_words(rows[number]):
        raise TableError("The table has no header. Add a first row that names the columns.")
    return number


def _units_row(body: _Rows) -> list[int]:
    """Find a first row that has words and no number, above two or more columns of numbers."""
    if len(body) < 2:
        return []
    first, second = list(body)[:2]
    if any(map(read_number, body[first])):
        return []
    pairs = zip(body[first], body[second], strict=False)
    above_numbers = [cell for cell, below in pairs if read_number(below)]
    return [first] if len(above_numbers) > 1 and _count_words(above_numbers) else []


def _footer_rows(body: _Rows, header: list[Cell]) -> list[int]:
    """Find the last rows that are a lone remark or have a label such as Total."""
    footer: list[int] = []
    for number in reversed(body):
        row = body[number]
        label = next(cell for cell in row if cell != "")
        if not _is_word(label):
            break
        comment = str(label).startswith("#") and len(row) < len(header)
        remark = comment or _count_filled(row) == 1 < _count_filled(header)
        # A label that other rows have too is a category.
        summary = (
            _SUMMARY_LABEL.fullmatch(str(label)) and sum(label in r for r in body.values()) == 1
        )
        if not remark and not summary:
            break
        footer.append(number)
    return footer[::-1]


def _align(header: list[Cell], body: _Rows, delimiter: str, notices: list[str]) -> list[Cell]:
    """Check that the rows of a text file are as wide as its header, and return the header."""
    long = [number for number, row in body.items() if _count_filled(row[len(header) :])]
    if long and all(len(row) == len(header) + 1 for row in body.values()):
        # R's write.table gives the row names no header. Bare decimal commas look much the same.
        names = {row[0] for row in body.values()}
        if len(names) == len(body) and (delimiter != "," or all(map(_is_word, names))):
            return ["", *header]
    if long:
        raise TableError(
            f"Row {long[0]} has {len(body[long[0]])} fields, but the header has {len(header)}. "
            f"Put quotes around values that contain {delimiter!r}, or give --delimiter."
        )
    width = max(position for position, name in enumerate(header, start=1) if name != "")
    if short := [number for number, row in body.items() if len(row) < width]:
        notices.append(
            f"Fewer fields than the header, the last taken as missing: row {listing(short)}."
        )
    return header


def _columns(
    header: list[Cell], body: _Rows, notices: list[str]
) -> tuple[list[Column], Column | None]:
    """Return the named columns, and the unnamed index column if there is one."""
    columns: list[Column] = []
    index = None
    cells_by_column = zip_longest(header, *body.values(), fillvalue="")
    for position, (name, *cells) in enumerate(cells_by_column, start=1):
        column = Column(" ".join(str(name).split()), cells)
        if not _INDEX_NAME.fullmatch(column.name):
            columns.append(column)
        elif _count_filled(cells):
            notices.append(f"Left out column {position}, an index or a column with no name.")
            if index is None and (column.name or not columns):
                index = column
    return columns, index
