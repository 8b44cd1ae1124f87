"""Split text whose columns are set apart by spaces, which its cells may hold too."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np

from omegapath.reader.cells.numbers import is_word, read_number
from omegapath.reader.table import HEADER_SEARCH_ROWS, Dialect, key

_SAMPLE_LINES = 5 * HEADER_SEARCH_ROWS
_COMMENT_SIGN = re.compile(r"^ *[#%](?= *\w)")
_DATE_AND_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+ \d+:\d\d[\d:.+-]*|\d+:\d\d[\d:.]* [AP]M")

_Span = tuple[int, int]


def find_header(lines: list[str], known_name: str) -> int | None:
    """Return the position of the last line above the numbers that has the known name."""
    name = re.compile(r"(?<!\w)" + "[ _]*".join(map(re.escape, key(known_name))) + r"(?!\w)", re.I)
    named = [k for k, line in enumerate(lines[:HEADER_SEARCH_ROWS]) if name.search(line)]
    above_rows = [k for k in named if any(map(_is_numeric_line, lines[k + 1 : k + 4]))]
    first = min(above_rows, default=0)
    close = [k for k in above_rows if not any(map(_is_numeric_line, lines[first + 1 : k + 1]))]
    return max(close, key=lambda k: (not _COMMENT_SIGN.match(lines[k]), k), default=None)


def split(
    lines: Callable[[], Iterator[str]],
    fields: Iterable[list[str]],
    known_name: str,
    dialect: Dialect,
) -> Iterator[list[str]]:
    """Return the rows: by position if the columns line up, else the `fields` between spaces."""
    sample = [line.rstrip() for line in islice(lines(), _SAMPLE_LINES)]
    at = dialect.header_row - 1 if dialect.header_row else find_header(sample, known_name)
    rows = (row[:-1] if row[-1:] == [""] else row for row in fields)
    if not dialect.header or at is None or at >= len(sample):
        return map(_rejoin_times, rows)
    header = sample[at]
    body = _table_lines(sample[at + 1 :])
    most = max((len(line.split()) for line in body), default=0)
    if len(header.split()) > most or not re.match(r" *[#%] ", header):
        header = _COMMENT_SIGN.sub(lambda sign: " " * len(sign[0]), header)

    if not any('"' in line for line in (header, *body[:1])):
        spans = _aligned_spans(header, body)
        if spans:
            return _cut(lines(), at, header, spans)
        widths = {len(_between_gaps(line)) for line in (header, *body)}
        has_spaced_cells = any(len(line.split()) != len(header.split()) for line in body)
        if len(widths) == 1 and widths != {1} and has_spaced_cells:
            return (_between_gaps(header if k == at else line) for k, line in enumerate(lines()))

    head = list(islice(rows, _SAMPLE_LINES))
    if header != sample[at]:
        head[at] = header.split()
    names, *cases = head[at:]
    usual = np.median([len(row) for row in cases if row] or [0])
    if usual > len(names):
        cases = [_rejoin_times(row) for row in cases]
        rows = (_rejoin_times(row) for row in rows)
        if _has_row_names(names, cases, is_quoted=bool(body) and '"' in body[0]):
            names = ["", *names]
    return chain(head[:at], [names], cases, rows)


def _is_numeric_line(line: str) -> bool:
    return not _COMMENT_SIGN.match(line) and any(read_number(w.strip('"')) for w in line.split())


def _table_lines(lines: list[str]) -> list[str]:
    """Return the lines with numbers, down to a blank line that only a few notes follow."""
    blanks = [k for k, line in enumerate(lines) if not line and k > len(lines) / 2]
    lines = [line for line in lines[: min(blanks, default=None)] if _is_numeric_line(line)]
    fewest = min((len(line.split()) for line in lines[: len(lines) // 2]), default=0)
    while len(lines) > 2 and (len(lines[-1].split()) < fewest or ": " in lines[-1]):
        lines.pop()
    return lines


def _between_gaps(line: str) -> list[str]:
    return re.split(r" {2,}", line.strip())


def _aligned_spans(header: str, body: list[str]) -> list[_Span]:
    """Return the columns between gutters, which are positions that are blank in every line.

    Return none if splitting at spaces would give the same cells, or if the gutters look false.
    """
    lines = [header, *body]
    width = max(map(len, lines))
    inked = np.array(lines, dtype=f"U{width}").view(np.uint32).reshape(len(lines), -1) > ord(" ")
    edges = np.flatnonzero(np.diff(inked.any(axis=0), prepend=False, append=False)).tolist()
    spans = _join_strays(list(zip(edges[::2], edges[1::2], strict=True)), header, body)
    names = [header[start:stop].split() for start, stop in spans]
    columns = [_cells(span, body) for span in spans]
    # Two columns with no gutter between them show as cells that have a gap, or two numbers.
    for cells in columns:
        crowded = sum("  " in cell or _is_several_numbers(cell) for cell in cells)
        if crowded > len(cells) / 10:
            return []
    is_plain = all(
        len(cell.split()) == len(name)
        for name, cells in zip(names, columns, strict=True)
        for cell in cells
    )
    return [] if is_plain or len(spans) < 2 or not all(names[1:]) else spans


def _cells(span: _Span, lines: list[str]) -> list[str]:
    return [line[span[0] : span[1]].strip() for line in lines]


def _is_several_numbers(cell: str) -> bool:
    return " " in cell and not read_number(cell) and all(map(read_number, cell.split()))


def _join_strays(spans: list[_Span], header: str, body: list[str]) -> list[_Span]:
    """Join a span that lacks a name, or lacks cells, to the neighbour that is one space away."""

    def is_named(span: _Span) -> bool:
        return bool(header[span[0] : span[1]].strip())

    named = list(filter(is_named, spans))
    leans_right = sum(bool(header[b - 1 : b].strip()) - (header[a] != " ") for a, b in named) > 0
    k = 0
    while k < len(spans):
        span = spans[k]
        is_filled = any(_cells(span, body))
        sides = [j for j in (k - 1, k + 1) if 0 <= j < len(spans)]
        sides = [j for j in sides if spans[max(j, k)][0] - spans[min(j, k)][1] == 1]
        if is_named(span) and is_filled:
            sides = []
        elif k == 0 and is_filled:  # row names, unless they are dates with their times beside them
            cells = _cells((span[0], spans[min(1, len(spans) - 1)][1]), body)
            is_time = all(map(_DATE_AND_TIME.match, filter(None, cells)))
            sides = [j for j in sides if is_time or not is_named(spans[j])]
        if not sides:
            k += 1
            continue
        is_text = {j: is_filled and any(map(is_word, _cells(spans[j], body))) for j in sides}
        j = max(sides, key=lambda j: (is_text[j], (j > k) == leans_right))
        k = min(j, k)
        spans[k : k + 2] = [(spans[k][0], spans[k + 1][1])]
    return spans


def _cut(lines: Iterator[str], at: int, header: str, spans: list[_Span]) -> Iterator[list[str]]:
    """Cut each line in the gutters. A line that fills one is split at its own gaps."""
    gutters = [(stop, start) for (_, stop), (start, _) in pairwise(spans)]
    for number, line in enumerate(lines):
        line = header if number == at else line.rstrip()
        cuts = [line.ljust(stop).find(" ", start, stop) for start, stop in gutters]
        if number < at or -1 in cuts:
            cells = _between_gaps(line)
            words = _rejoin_times(line.split())
            yield words if len(cells) < len(words) == len(spans) and number > at else cells
        else:
            yield [line[start:stop] for start, stop in pairwise([0, *cuts, len(line)])]


def _rejoin_times(row: list[str]) -> list[str]:
    cells = row[:1]
    for cell in row[1:]:
        may_be_time = ":" in cell or cell in ("AM", "PM")
        if may_be_time and _DATE_AND_TIME.fullmatch(f"{cells[-1].rpartition(' ')[2]} {cell}"):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells


def _has_row_names(names: list[str], cases: list[list[str]], *, is_quoted: bool) -> bool:
    """Tell R's row names, which have no header, from a cell that a space has split in two."""
    cases = [row for row in cases if row]
    first = [row[0] for row in cases]
    if {len(row) for row in cases} != {len(names) + 1} or len(set(first)) < len(first):
        return False
    counters = [[str(start + k) for k in range(len(first))] for start in (0, 1)]
    if is_quoted or first in counters:
        return True
    is_text = [any(map(is_word, cells)) for cells in zip(*cases, strict=True)]
    return not any(is_text[2:]) if is_text[0] else not any(is_text) and "".join(first).isdigit()
