"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from omegapath.reader.encoding import decode
from omegapath.reader.table import (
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
    rows = [row for row in _records(sample, delimiter, strict=False) if row]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    alike = max(widths.values(), default=0)
    named = any(len(row) > 1 and key(known_name) in map(key, row) for row in rows[:100])
    if delimiter == " ":  # titles and labels have spaces too, so they are the last resort
        return False, named and alike > len(rows) / 2, 0
    return named, alike > len(rows) / 2, alike


def _split(text: str, delimiter: str) -> list[list[Cell]]:
    try:
        return [[*map(clean, fields)] for fields in _records(text, delimiter, strict=True)]
    except csv.Error:
        pass
    # Loose quoting, as in `"Big" house`, is harmless unless a stray quote swallows later rows.
    rows: list[list[Cell]] = []
    with suppress(csv.Error):  # it swallowed more than a field may hold
        for fields in _records(text + "\n", delimiter, strict=False):
            if any("\n" in field for field in fields):
                break
            rows.append([*map(clean, fields)])
        else:
            return rows
    raise TableError(
        f'Row {len(rows) + 1} opens a quote (") that it does not close, or has a cell of over '
        f"{csv.field_size_limit():,} characters."
    )


def _records(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
