"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections import Counter

from omegapath.tables.encoding import decode
from omegapath.tables.model import (
    MAX_CELLS,
    Cell,
    Dialect,
    Sheet,
    TableError,
    check_size,
    clean,
    key,
)

_DELIMITERS = ("\t", ";", ",", "|", " ")  # on equal evidence, the first
_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?(?=[\r\n])', re.IGNORECASE)
_SAMPLE_CHARACTERS = 2**17 - 1  # no field of the sample can pass the csv module's limit


def read_delimited(content: bytes, dialect: Dialect, known_name: str) -> Sheet:
    """Return the cells of a text file. Rows are counted as a spreadsheet would show them."""
    text, notices = decode(content, dialect.encoding, known_name)
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    hint = _EXCEL_HINT.match(text)
    if hint:
        text = text[hint.end() :]
    if dialect.delimiter:
        delimiter = _DELIMITER_NAMES.get(dialect.delimiter, dialect.delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise TableError(
                f"--delimiter: give one character, 'tab' or 'space', not {delimiter!r}."
            )
    elif hint:
        delimiter = hint[1]
    else:
        sample = text[:_SAMPLE_CHARACTERS]
        delimiter = max(_DELIMITERS, key=lambda mark: _evidence(sample, mark, known_name))
    if delimiter != " ":
        check_size(text.count(delimiter), MAX_CELLS, "cells")
    return Sheet(_split(text, delimiter), delimiter, notices)


def _evidence(sample: str, delimiter: str, known_name: str) -> tuple[bool, bool, int]:
    """Rank a delimiter: does it set the known name apart, and do the rows split alike?"""
    lines = io.StringIO(sample, newline=None)
    rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if row]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    alike = max(widths.values(), default=0)
    named = any(len(row) > 1 and key(known_name) in map(key, row) for row in rows[:100])
    if delimiter == " ":  # titles and labels have spaces too, so they are the last resort
        return False, named and alike > len(rows) / 2, 0
    return named, alike > len(rows) / 2, alike


def _split(text: str, delimiter: str) -> list[list[Cell]]:
    # The csv module lets an unclosed quote swallow the rest of the file. A last line of our own,
    # which it would swallow too, gives that away.
    lines = io.StringIO(text.rstrip("\r\n") + "\n\0", newline=None)
    rows: list[list[Cell]] = []
    fields: list[str] = []
    try:
        for fields in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
            rows.append([*map(clean, fields)])
            _check_quotes(fields, delimiter, len(rows))
    except csv.Error:
        raise _unclosed_quote(len(rows) + 1) from None
    if fields != ["\0"]:
        raise _unclosed_quote(len(rows))
    return rows[:-1]


def _check_quotes(fields: list[str], delimiter: str, row: int) -> None:
    """Refuse a cell that holds whole rows, as it does between two stray quotes."""
    if len(fields) < 3 or delimiter == " " or "\n" not in "".join(fields):
        return
    for field in fields:
        if "\n" in field and field.count(delimiter) == field.count("\n") * (len(fields) - 1):
            raise _unclosed_quote(row)


def _unclosed_quote(row: int) -> TableError:
    return TableError(f'Row {row} opens a quote (") that it does not close. Close or remove it.')
