"""Find the row that names the columns."""

import re
from collections import Counter
from enum import IntEnum

from omegapath.reader.cells.column import DATE
from omegapath.reader.cells.numbers import is_word, read_number
from omegapath.reader.table import HEADER_SEARCH_ROWS, Dialect, Sheet, TableError, key

_Rows = list[list[str]]


class Claim(IntEnum):
    """How surely a sheet is the table that has some column. A codebook only lists its name."""

    ABSENT = 0
    LISTED = 1  # above other words, and below a header
    HEADS_WORDS = 2
    ALONE_ABOVE_NUMBERS = 3
    HEADS_NUMBERS = 4


def claim_to(name: str, sheet: Sheet) -> Claim:
    if sheet.is_named:
        is_there = any(key(column.name) == key(name) for column in sheet.columns)
        return Claim.HEADS_NUMBERS if is_there else Claim.ABSENT
    rows = sheet.rows(0, HEADER_SEARCH_ROWS)
    number = _row_with(rows, name)
    if number is None:
        return Claim.ABSENT
    place = [key(cell) for cell in rows[number - 1]].index(key(name))
    below = [row[place] for row in rows[number:] if row[place]]
    is_wide = [_count_filled(row) > 1 for row in rows[:number]]
    if 2 * _count_words(below) < len(below):
        return Claim.HEADS_NUMBERS if is_wide[-1] else Claim.ALONE_ABOVE_NUMBERS
    is_first_wide_row = is_wide[-1] and not any(is_wide[:-1])
    return Claim.HEADS_WORDS if is_first_wide_row else Claim.LISTED


def read_header(sheet: Sheet, known_name: str, dialect: Dialect) -> tuple[list[str], int]:
    """Return the names, and the number of the header's last row: 0 if no row is a header."""
    if sheet.is_named:
        return [column.name for column in sheet.columns], 0
    if not dialect.header:
        return [f"V{position + 1}" for position in range(len(sheet.columns))], 0
    number = dialect.header_row
    if number is None:
        rows = sheet.rows(0, HEADER_SEARCH_ROWS)
        number = _row_with(rows, known_name) or _likeliest_row(rows)
    above = sheet.rows(number - 2, number - 1) if number > 1 else []
    names, *below = sheet.rows(number - 1, number + 2) or [[]]
    if not any(names):
        raise TableError(f"--header-row: row {number} is empty.")

    # A heading over several columns puts the names in two rows.
    if len(below) == 2 and _completes(below[0], names, below[1]):
        names = _joined(names, below[0], known_name)
        number += 1
    elif above and below and not dialect.header_row and _is_headings(above[0], names):
        names = _joined(above[0], names, known_name)
    elif below and re.fullmatch(r"# \w+", names[0]) and all(map(read_number, below[0])):
        names[0] = names[0][2:]  # NumPy's `# area,price`, and not `# of rooms`
    return [" ".join(name.split()) for name in names], number


def _count_filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _count_words(row: list[str]) -> int:
    return sum(map(is_word, filter(None, row)))


def _row_with(rows: _Rows, known_name: str) -> int | None:
    """Return the number of the row with `known_name` among the most names, if there is one.

    The name alone in its row is a title, unless the table has one column.
    """
    wanted = key(known_name)
    named = [k for k, row in enumerate(rows) if wanted in map(key, filter(None, row))]
    wide = [k for k in named if _count_filled(rows[k]) > 1]
    if wide:
        return max(wide, key=lambda k: _count_words(rows[k])) + 1
    has_one_column = 2 * sum(_count_filled(row) > 1 for row in rows) < len(rows)
    return named[-1] + 1 if named and has_one_column else None


def _likeliest_row(rows: _Rows) -> int:
    """Choose a header without the known name, so that the error can suggest a column."""
    at = max(range(len(rows)), key=lambda k: _count_words(rows[k]))
    numeric = [[read_number(cell) is not None for cell in row] for row in rows[at : at + 2]]
    if not _count_words(rows[at]) or (any(numeric[0]) and numeric[1:] == numeric[:1]):
        raise TableError(
            "The table has no header. Add a first row that names the columns, or give "
            f"--no-header and call them V1 to V{len(rows[at])}."
        )
    return at + 1


def _completes(lower: list[str], upper: list[str], case: list[str]) -> bool:
    """Tell a row of words that names a column of numbers which the row above leaves blank."""
    return not any(map(read_number, lower)) and any(
        not over and is_word(under) and read_number(cell)
        for over, under, cell in list(zip(upper, lower, case, strict=True))[1:]
    )


def _is_headings(upper: list[str], names: list[str]) -> bool:
    """Tell a row of headings from a title: it supplies a missing name, or tells two names apart."""
    headings = [cell for cell in upper if cell]
    if len(headings) < 2 or any(map(DATE.fullmatch, headings)) or headings[0].endswith(":"):
        return False
    given = [name for name in names if name]
    supplies = any(over and not name for over, name in zip(upper, names, strict=True))
    return supplies or len(set(given)) < len(given)


def _joined(upper: list[str], lower: list[str], known_name: str) -> list[str]:
    """Take the lower name where there is one, after its heading if that tells it from another."""
    counts = Counter(lower)
    names = []
    heading = ""
    for over, under in zip(upper, lower, strict=True):
        heading = over or heading
        is_unit = under.startswith(("(", "[")) or (under and not any(map(str.isalnum, under)))
        if not under or (over and is_unit) or key(over) == key(known_name):
            names.append(over)
        else:
            names.append(f"{heading} {under}" if counts[under] > 1 else under)
    return names
