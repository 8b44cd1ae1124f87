"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from omegapath.display.text import listing
from omegapath.reader.cells.column import Column, cleaned
from omegapath.reader.cells.numbers import is_word, read_number
from omegapath.reader.formats import aligned
from omegapath.reader.formats.encoding import as_utf8
from omegapath.reader.table import Dialect, Sheet, TableError, check_size, key

_DELIMITERS = ("\t", ";", ",", "|", "│")  # on equal evidence, the first
_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=([ -~\t])"?(?=[\r\n])', re.IGNORECASE)
_BATCH_ROWS = 200  # held as Python strings at one time
_SAMPLE_LINES = 400


def read_delimited(content: bytes, dialect: Dialect, known_name: str) -> Sheet:
    """Return the cells of a text file. Rows are counted as a spreadsheet would show them."""
    content, notices = as_utf8(content, dialect.encoding, known_name)
    content = content.rstrip(b"\x1a").replace(b"\r\r\n", b"\n")
    hint = _EXCEL_HINT.match(content)
    if hint:
        content = content[hint.end() :]
    delimiter = dialect.delimiter or (hint[1].decode() if hint else "")
    delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
    if len(delimiter) > 1 or delimiter in ('"', "\r", "\n"):
        raise TableError(f"--delimiter: give one character, 'tab' or 'space', not {delimiter!r}.")
    sample = list(islice(_lines(content), _SAMPLE_LINES))
    with ExitStack() as afterwards:
        afterwards.callback(csv.field_size_limit, csv.field_size_limit(len(content) + 1))
        delimiter = delimiter or _likeliest_delimiter(sample, known_name)
        splitter = _Splitter(sample, delimiter)
        rows = splitter.records(_lines(content))
        if delimiter == " ":
            rows = aligned.split(lambda: _lines(content), rows, known_name, dialect)
        raw, widths = _transpose(rows)
    if splitter.stray_rows:
        notices.append(
            f'Took a quote (") that is not closed as text: row {listing(splitter.stray_rows)}.'
        )

    text = "".join(sample)
    is_padded = 2 * text.count(f" {delimiter}") > text.count(delimiter)
    columns: list[Column] = []
    while raw:  # each is freed as it is cleaned
        cells = raw.pop(0)
        zeros = None if "-" in dialect.missing else _accounting_zeros(cells, is_padded)
        if zeros is not None:
            cells = pc.if_else(zeros, "0", cells)
            notices.append(
                f"Read the dashes of column {len(columns) + 1} as 0, as accounts write it. "
                "If they are missing values, give --missing -."
            )
        if pc.any(pc.starts_with(cells, '="')).as_py():  # ="02134" keeps its 0 in Excel
            cells = pc.replace_substring_regex(cells, '^="([^"]*)"$', r"\1")
        columns.append(Column("", cleaned(cells)))
    pa.default_memory_pool().release_unused()
    return Sheet(columns, widths, delimiter, notices)


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")


def _transpose(rows: Iterator[list[str]]) -> tuple[list[pa.Array], np.ndarray]:
    """Return the columns of rows of any lengths, and those lengths."""
    lengths: list[int] = []
    batches = []
    width = 0
    for batch in iter(lambda: list(islice(rows, _BATCH_ROWS)), []):
        lengths += map(len, batch)
        width = max(width, *map(len, batch))
        check_size(len(lengths) * width, "cells")
        batches.append(pa.array(chain.from_iterable(batch), pa.string()))
    cells = pa.concat_arrays([*batches, pa.array([""])])
    del batches
    blank = len(cells) - 1  # the place of the cell that pads short rows
    widths = np.array(lengths, dtype=int)
    starts = np.cumsum(widths) - widths
    return [cells.take(np.where(k < widths, starts + k, blank)) for k in range(width)], widths


def _likeliest_delimiter(sample: list[str], known_name: str) -> str:
    """Choose by whether a delimiter sets the known name apart, and splits the rows alike."""
    lines = [line for line in sample if line.strip()]

    def evidence(delimiter: str) -> tuple[bool, bool, int]:
        rows = [_loosely(line, delimiter) for line in lines if delimiter in line]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        alike = max(widths.values(), default=0)
        named = any(len(row) > 1 and key(known_name) in map(key, row) for row in rows[:100])
        return named, alike > len(lines) / 2, alike

    delimiter = max(_DELIMITERS, key=evidence)
    named, splits_alike, _ = evidence(delimiter)
    # In a list under the known name alone, commas and spaces belong to the cells.
    naming = [key(line.replace('"', "")) for line in lines[:100] if key(known_name) in key(line)]
    if not named and naming[-1:] == [key(known_name)]:
        return "\t"
    # Titles and labels have spaces too, so they are the last resort.
    if named or 2 * sum(" " in line.strip() for line in lines) <= len(lines):
        return delimiter
    header = aligned.find_header(lines, known_name)
    is_spaced = header is not None and delimiter not in lines[header]
    return " " if is_spaced or not splits_alike else delimiter


def _loosely(line: str, delimiter: str) -> list[str]:
    """Split one line, allowing quotes as in `"Big" house` or `"a \\"big\\" house"`."""
    escape = "\\" if '\\"' in line else None
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, escapechar=escape))


class _Splitter:
    """Splits lines into records, and lets no quote swallow a line that is a row of the table."""

    def __init__(self, sample: list[str], delimiter: str) -> None:
        self.stray_rows: list[int] = []
        self._delimiter = delimiter
        mark = re.escape(delimiter)
        self._field = re.compile(rf' *(?:"((?:[^"]|"")*)" *|([^{mark}]*)){mark}')
        rows = [self._alone(line) for line in sample if delimiter in line]
        widths = Counter(map(len, rows))
        self._width = max(widths, key=widths.__getitem__, default=0)
        usual = [row for row in rows if len(row) == self._width][-20:]
        self._numeric = [
            position
            for position, cells in enumerate(islice(zip(*usual, strict=True), 50))
            if 2 * sum(read_number(cell.strip()) is not None for cell in cells) > len(cells)
        ]

    def records(self, lines: Iterator[str]) -> Iterator[list[str]]:
        taken: list[str] = []  # the lines of the record that is being read
        returned: deque[str] = deque()  # lines that a stray quote took, to be read again

        def feed() -> Iterator[str]:
            while True:
                line = returned.popleft() if returned else next(lines, "")
                if not line:
                    return
                taken.append(line)
                yield line

        row = 1
        while True:
            fields = None
            reader = csv.reader(
                feed(), delimiter=self._delimiter, skipinitialspace=True, strict=True
            )
            with suppress(csv.Error):
                for record in reader:
                    if len(taken) > 1 and self._has_swallowed(taken):
                        fields = self._alone(taken[0])
                        self.stray_rows.append(row)
                        break
                    yield self._widened(taken, record, row)
                    taken.clear()
                    row += 1
                else:
                    return
            yield fields or self._mend(taken, row)
            returned.extendleft(reversed(taken[1:]))
            taken.clear()
            row += 1

    def _alone(self, line: str) -> list[str]:
        """Split one line, taking a quote that does not enclose a whole field as text."""
        fields = self._field.findall(line.rstrip("\n ") + self._delimiter)
        return [quoted.replace('""', '"') or bare for quoted, bare in fields]

    def _widened(self, lines: list[str], record: list[str], row: int) -> list[str]:
        """Return the record, unless two stray quotes in its line have joined its fields."""
        if len(record) >= self._width or len(lines) > 1 or '"' not in lines[0]:
            return record
        fields = lines[0].rstrip("\n").split(self._delimiter)
        if not self._fits(fields):
            return record
        self.stray_rows.append(row)
        return fields

    def _is_row(self, line: str) -> bool:
        return self._fits(self._alone(line))

    def _fits(self, fields: list[str]) -> bool:
        if len(fields) != self._width:
            return False
        cells = [fields[position].strip('" \n') for position in self._numeric]
        return any(map(read_number, cells)) and 2 * sum(map(is_word, cells)) < len(cells)

    def _has_swallowed(self, lines: list[str]) -> bool:
        """Tell whether a record of several lines holds rows of the table.

        If it is one row with line breaks in a cell, at most its first or last line looks like one.
        """
        first, *inner, last = lines
        return any(map(self._is_row, inner)) or (self._is_row(last) and self._is_row(first))

    def _mend(self, lines: list[str], row: int) -> list[str]:
        """Return the first of these lines, which are not well-formed CSV."""
        fields = _loosely(lines[0].rstrip("\n") + "\n", self._delimiter)
        if not any("\n" in field for field in fields):
            return fields
        fields = self._alone(lines[0])
        if len(fields) != self._width and len(lines) > 1 and not any(map(self._is_row, lines[1:])):
            raise TableError(f'Row {row} opens a quote (") that it does not close.')
        self.stray_rows.append(row)
        return fields


def _accounting_zeros(cells: pa.Array, is_padded: bool) -> pa.Array | None:
    """Find the dashes of a spreadsheet's accounting format, which pads every other number.

    In a file that pads all its fields, only the dash's own wider padding tells.
    """
    if not pc.any(pc.starts_with(cells, "- ")).as_py():
        return None
    dashes = pc.match_substring_regex(cells, "^-   $" if is_padded else "^- +$")
    numbers = cells.filter(pc.match_substring_regex(cells, r"^\W*[0-9][0-9\W]*$"))
    ending = r"([^ ] |\))$" if is_padded else r"[ )]$"
    formatted = pc.and_(*(pc.match_substring_regex(numbers, part) for part in ("[1-9]", ending)))
    return dashes if pc.any(dashes).as_py() and pc.all(formatted).as_py() else None
