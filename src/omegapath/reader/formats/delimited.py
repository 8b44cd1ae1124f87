"""Split CSV and its relatives into cells."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from omegapath.reader.cells.column import Column
from omegapath.reader.cells.numbers import is_word, read_number
from omegapath.reader.formats import aligned
from omegapath.reader.formats.encoding import as_utf8
from omegapath.reader.sheet import HEADER_SEARCH_ROWS, Sheet, cleaned, transpose
from omegapath.reader.table import MAX_BYTES, Dialect, TableError, key, listing

_DELIMITERS = ("\t", ";", ",", "|", "│")  # on equal evidence, the first
_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}
_EXCEL_HINT = re.compile(rb'"?sep=([ -~\t])"?(?=[\r\n])', re.IGNORECASE)
_SAMPLE_LINES = 2 * HEADER_SEARCH_ROWS


def read_delimited(content: bytes, dialect: Dialect, known_name: str) -> Sheet:
    """Return the cells of a text file. Rows are counted as a spreadsheet would show them."""
    content, notices = as_utf8(content, dialect.encoding, known_name)
    content = content.rstrip(b"\x1a").replace(b"\r\r\n", b"\n")
    if hint := _EXCEL_HINT.match(content):
        content = content[hint.end() :]
    sample = list(islice(_lines(content), _SAMPLE_LINES))
    with _long_cells():
        delimiter = _given_delimiter(dialect) or (
            hint[1].decode() if hint else _likeliest_delimiter(sample, known_name)
        )
        splitter = _Splitter(sample, delimiter)
        rows: Iterable[list[str]] = splitter.records(_lines(content))
        if delimiter == " ":
            rows = aligned.split(lambda: _lines(content), rows, known_name, dialect)
        raw, widths = transpose(rows)
    if splitter.stray_rows:
        notices.append(
            f'Took a quote (") that is not closed as text: row {listing(splitter.stray_rows)}.'
        )

    is_padded = 2 * sum(line.count(f" {delimiter}") for line in sample) > sum(
        line.count(delimiter) for line in sample
    )
    columns: list[Column] = []
    while raw:  # each is freed as it is cleaned
        cells = raw.pop(0)
        if "-" not in dialect.missing and (zeros := _accounting_zeros(cells, is_padded)):
            cells = pc.if_else(zeros, "0", cells)
            notices.append(
                f"Read the dashes of column {len(columns) + 1} as 0, as accounts write it. "
                "If they are missing values, give --missing -."
            )
        if pc.any(pc.starts_with(cells, '="')).as_py():  # how exports keep Excel off a zip code
            cells = pc.replace_substring_regex(cells, '^="([^"]*)"$', r"\1")
        columns.append(Column("", cleaned(cells)))
    pa.default_memory_pool().release_unused()
    return Sheet(columns, widths, delimiter, notices)


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), encoding="utf-8")


@contextmanager
def _long_cells() -> Iterator[None]:
    limit = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _given_delimiter(dialect: Dialect) -> str | None:
    if not dialect.delimiter:
        return None
    delimiter = _DELIMITER_NAMES.get(dialect.delimiter, dialect.delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise TableError(f"--delimiter: give one character, 'tab' or 'space', not {delimiter!r}.")
    return delimiter


def _likeliest_delimiter(sample: list[str], known_name: str) -> str:
    """Choose by whether a delimiter sets the known name apart, and splits the rows alike."""
    lines = [line for line in sample if line.strip()]

    def evidence(delimiter: str) -> tuple[bool, bool, int]:
        rows = [_loosely(line, delimiter) for line in lines if delimiter in line]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        alike = max(widths.values(), default=0)
        named = any(len(row) > 1 and key(known_name) in map(key, row) for row in rows[:100])
        return named, alike > len(lines) / 2, alike

    (named, splits_alike, _), delimiter = max(
        ((evidence(mark), mark) for mark in _DELIMITERS), key=lambda pair: pair[0]
    )
    if not named and _is_one_column(lines, known_name):
        return "\t"
    # Titles and labels have spaces too, so they are the last resort.
    if named or 2 * sum(" " in line.strip() for line in lines) <= len(lines):
        return delimiter
    header = aligned.find_header(lines, known_name)
    is_spaced = header is not None and delimiter not in lines[header]
    return " " if is_spaced or not splits_alike else delimiter


def _is_one_column(lines: list[str], known_name: str) -> bool:
    """Tell a list under the known name alone, whose commas and spaces belong to its cells."""
    wanted = key(known_name)
    naming = [key(line.replace('"', "")) for line in lines[:100] if wanted in key(line)]
    return naming[-1:] == [wanted]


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
        taken: list[str] = []
        returned: deque[str] = deque()

        def feed() -> Iterator[str]:
            while line := returned.popleft() if returned else next(lines, ""):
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
                    yield (
                        record if len(record) >= self._width else self._widened(taken, record, row)
                    )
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
        """Return a short record, unless two stray quotes in its line have joined its fields."""
        fields = lines[0].rstrip("\n").split(self._delimiter)
        if len(lines) > 1 or '"' not in lines[0] or not self._fits(fields):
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
        """A cell with line breaks lets its first or its last line look like a row, not both."""
        first, *inner, last = lines
        if any(map(self._is_row, inner)):
            return True
        return self._is_row(last) and self._is_row(first)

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


def _accounting_zeros(cells: pa.ChunkedArray, is_padded: bool) -> pa.ChunkedArray | None:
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
