"""Tell the rows below a header that are not cases, by how they differ from those that are."""

import re
from collections.abc import Iterable

import numpy as np

from omegapath.reader.cells.column import Kind
from omegapath.reader.table import Table, key

_RULE = re.compile(r"[-=_+:|*~\u2500-\u257f ]{3,}|")
_YEAR = re.compile(r"(19|20)\d\d\.?")
_COMMENT = re.compile(r"#|//|%|/\*|--\s|;")
_REMARK = re.compile(
    r".*[:：](\s|$)|[*†©(]|\S+(\s+\S+){3}"
)  # "Source: …", a footnote or a sentence


def find_notes(table: Table, widths: np.ndarray | None, kept: np.ndarray) -> dict[str, np.ndarray]:
    """Return the positions of the `kept` rows that are not cases, by what they are.

    `widths` is the number of fields in each row of a text file.
    """
    rows = _Rows(table, widths, kept)
    found = {"a repeat of the header": rows.repeats(), "ruled lines": rows.rules()}
    found["comments"] = rows.comments()
    others = np.setdiff1d(np.flatnonzero(kept), np.concatenate([*found.values()]), True)
    found["units or descriptions below the header"] = top = rows.descriptions(others)
    found["notes below the table"] = bottom = rows.footer(others[len(top) :])
    found["headings or notes"] = rows.headings(others[len(top) : len(others) - len(bottom)])
    return found


class _Rows:
    """Each row's likeness to a case, which has numbers in the columns of numbers."""

    def __init__(self, table: Table, widths: np.ndarray | None, kept: np.ndarray) -> None:
        self._columns = table.columns
        self._kept = kept
        kinds = np.column_stack([column.kinds for column in table.columns])
        counts = (kinds[kept] == Kind.NUMBER).sum(axis=0)
        self._numeric = 2 * counts >= (kinds[kept] > Kind.MISSING).sum(axis=0)
        self._numeric &= counts > counts.max() / 10  # not the overflow of a long note
        self._numbers = (kinds[:, self._numeric] == Kind.NUMBER).sum(axis=1)
        self._words = (kinds[:, self._numeric] > Kind.NUMBER).sum(axis=1)
        self._filled = (kinds != Kind.EMPTY).sum(axis=1)
        self._usually_filled = np.median(self._filled[kept])
        self._first = (kinds != Kind.EMPTY).argmax(axis=1)
        first_kind = kinds[np.arange(len(kept)), self._first]
        is_label = np.where(
            self._numeric[self._first], first_kind > Kind.NUMBER, first_kind > Kind.MISSING
        )
        self._is_labelled = kept & is_label
        self._is_lone = (self._filled == 1) & (self._usually_filled > 1)
        self._is_ragged = np.zeros(len(kept), dtype=bool)
        if widths is not None:
            self._is_ragged = widths != np.bincount(widths[kept]).argmax()
        self._is_odd = self._is_ragged | (self._words > 0)

    def repeats(self) -> np.ndarray:
        named = [column for column in self._columns if column.name]
        return _those(
            row
            for row in np.flatnonzero(self._kept & (self._words > 0))
            if all(key(column.cell(row)) == key(column.name) for column in named)
        )

    def rules(self) -> np.ndarray:
        return _those(
            row
            for row in np.flatnonzero(self._is_labelled & (self._numbers == 0))
            if all(_RULE.fullmatch(column.cell(row)) for column in self._columns)
        )

    def comments(self) -> np.ndarray:
        unlike = self._is_labelled & (self._is_odd | self._is_lone)
        return _those(row for row in np.flatnonzero(unlike) if _COMMENT.match(self._label(row)))

    def descriptions(self, rows: np.ndarray) -> np.ndarray:
        """Return the first rows that have words, and no number, above the numbers."""
        is_wordy = (self._numbers[rows] == 0) & (self._words[rows] > 0)
        if self._numeric.sum() < 2:  # one word among numbers is a mistake to report
            is_wordy &= self._filled[rows] < self._usually_filled
        return rows[: is_wordy.argmin()] if len(rows) else rows

    def footer(self, rows: np.ndarray) -> np.ndarray:
        """Return the last rows that are a lone text, or differ from a case in two ways."""
        blank_before = np.diff(np.cumsum(~self._kept)[rows]) > 0
        # Blank lines set rows apart only if they are not the habit of the file.
        apart = blank_before.argmax() + 1 if blank_before.any() else 0
        end = len(rows)
        while end > 1 and self._is_labelled[row := rows[end - 1]]:
            signs = [
                len(rows) / 2 <= apart < end,
                self._is_odd[row],
                2 * self._numbers[row] < self._numeric.sum()
                and 2 * self._filled[row] <= self._usually_filled,
                self._is_remark(row, rows[: len(rows) // 2]),
                self._is_citation(row),
            ]
            if not self._is_lone[row] and np.count_nonzero(signs) < 2:
                break
            end -= 1
        return rows[end:]

    def headings(self, rows: np.ndarray) -> np.ndarray:
        """Return the lines of text among the cases. A row of several words may be a new header."""
        odd = rows[(self._is_odd & self._is_labelled & (self._numbers == 0))[rows]]
        return _those(
            row
            for row in odd
            if self._is_lone[row] or (self._is_ragged[row] and self._is_remark(row, rows[:0]))
        )

    def _label(self, row: int | np.integer) -> str:
        return self._columns[self._first[row]].cell(row)

    def _is_citation(self, row: int) -> bool:
        """Tell "Land registry, 2024", which fits a table of two columns, by its year."""
        if self._filled[row] != 2 or self._numbers[row] != 1 or self._first[row]:
            return False
        is_new = self._columns[0].shape_counts[row] == 1
        return is_new and bool(_YEAR.fullmatch(self._columns[1].cell(row)))

    def _is_remark(self, row: int, cases: np.ndarray) -> bool:
        cells = map(self._columns[self._first[row]].cell, cases[:50])
        return bool(_REMARK.match(self._label(row))) and not any(map(_REMARK.match, cells))


def _those(rows: Iterable[np.integer]) -> np.ndarray:
    return np.fromiter(rows, dtype=int)
