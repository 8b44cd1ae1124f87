"""Tell the rows below a header that are not cases, by how they differ from those that are."""

import re
from collections.abc import Callable

import numpy as np

from omegapath.reader.cells.column import Kind
from omegapath.reader.cells.values import Values
from omegapath.reader.rows.facts import count_facts
from omegapath.reader.table import Dialect, Table, key

_RULE = re.compile(r"[-=_+:|*~\u2500-\u257f ]{3,}|")
_YEAR = re.compile(r"(19|20)\d\d\.?")
_COMMENT = re.compile(r"#|//|%|/\*|--\s|;")
# "Source: …", a footnote or a sentence.
_REMARK = re.compile(r".*[:：](\s|$)|[*†©(]|\S+(\s+\S+){3}")
# What statistical offices print in place of a value.
_MARK = re.compile(r"(?i)[*†‡#!x]+|:|[<>≤≥] ?[\d.,]+|[(\[][cdxz][)\]]|n\.?[dp]\.?|supp\w*|conf\w*")


def find_notes(table: Table, dialect: Dialect, kept: np.ndarray) -> dict[str, np.ndarray]:
    """Return the positions of the `kept` rows that are not cases, by what they are."""
    rows = _Rows(table, Values(table, dialect), kept)
    found = {
        "a repeat of the header": rows.repeats(),
        "ruled lines": rows.rules(),
        "comments": rows.comments(),
    }
    taken = np.concatenate(list(found.values()))
    others = np.setdiff1d(np.flatnonzero(kept), taken, assume_unique=True)
    top = rows.descriptions(others)
    bottom = rows.footer(others[len(top) :])
    found["units or descriptions below the header"] = top
    found["notes below the table"] = bottom
    found["headings or notes"] = rows.headings(others[len(top) : len(others) - len(bottom)])
    return found


class _Rows:
    """Each row's likeness to a case, which has numbers in the columns of numbers."""

    def __init__(self, table: Table, values: Values, kept: np.ndarray) -> None:
        self._columns = table.columns
        self._kept = kept
        kinds = np.column_stack([column.kinds for column in table.columns])
        self._filled = (kinds != Kind.EMPTY).sum(axis=1)
        self._usually_filled = np.median(self._filled[kept])
        is_full = self._filled >= self._usually_filled
        for column, own in zip(table.columns, kinds.T, strict=True):
            is_mark = column.where(_MARK.fullmatch) | ~values.known(column).present
            own[is_mark & is_full & (own == Kind.WORD)] = Kind.MISSING
        self._kinds = kinds
        counts = (kinds[kept] == Kind.NUMBER).sum(axis=0)
        self._numeric = 2 * counts >= (kinds[kept] > Kind.MISSING).sum(axis=0)
        self._numeric &= counts > counts.max() / 10  # not the overflow of a long note
        self._numbers = (kinds[:, self._numeric] == Kind.NUMBER).sum(axis=1)
        self._words = (kinds[:, self._numeric] > Kind.NUMBER).sum(axis=1)
        self._first = (kinds != Kind.EMPTY).argmax(axis=1)
        # A row is labelled if its first cell is text, or is anything outside the numeric columns.
        first_kind = kinds[np.arange(len(kept)), self._first]
        least = np.where(self._numeric[self._first], Kind.NUMBER, Kind.MISSING)
        self._is_labelled = kept & (first_kind > least)
        self._is_lone = (self._filled == 1) & (self._usually_filled > 1)
        self._is_ragged = table.widths != np.bincount(table.widths[kept]).argmax()
        self._is_odd = self._is_ragged | (self._words > 0)

    def repeats(self) -> np.ndarray:
        named = [column for column in self._columns if column.name]
        rows = np.flatnonzero(self._kept & (self._words > 0))
        return _those(rows, lambda row: all(key(c.cell(row)) == key(c.name) for c in named))

    def rules(self) -> np.ndarray:
        rows = np.flatnonzero(self._is_labelled & (self._numbers == 0))
        return _those(rows, lambda row: all(_RULE.fullmatch(c.cell(row)) for c in self._columns))

    def comments(self) -> np.ndarray:
        rows = np.flatnonzero(self._is_labelled & (self._is_odd | self._is_lone))
        return _those(rows, lambda row: _COMMENT.match(self._label(row)))

    def descriptions(self, rows: np.ndarray) -> np.ndarray:
        """Return the first rows, if they say something of each column and not of a case."""
        facts = count_facts(self._columns, self._kinds, rows)
        return np.concatenate([rows[:facts], self._units(rows[facts:])])

    def _units(self, rows: np.ndarray) -> np.ndarray:
        """Return the first rows that have words, and no number, above the numbers."""
        is_wordy = (self._numbers[rows] == 0) & (self._words[rows] > 0)
        if self._numeric.sum() < 2:  # one word among numbers is a mistake to report
            is_wordy &= self._filled[rows] < self._usually_filled
        if not len(rows) or not is_wordy[0] or is_wordy.all():
            return rows[:0]
        # Units are given once. A word that comes again is a level, or a mark for no value.
        for column in self._columns:
            places = column.distinct[1][rows]
            is_wordy &= (np.bincount(places)[places] == 1) | (column.kinds[rows] != Kind.WORD)
        return rows[: is_wordy.argmin()]

    def footer(self, rows: np.ndarray) -> np.ndarray:
        """Return the last rows that are a lone text, or differ from a case in two ways."""
        blank_before = np.diff(np.cumsum(~self._kept)[rows]) > 0
        # Blank lines set rows apart only if they are not the habit of the file.
        apart = blank_before.argmax() + 1 if blank_before.any() else 0
        end = len(rows)
        while end > 1 and self._is_labelled[rows[end - 1]]:
            row = rows[end - 1]
            usual = map(self._columns[self._first[row]].cell, rows[: min(50, len(rows) // 2)])
            is_set_apart = len(rows) / 2 <= apart < end
            is_sparse = (
                2 * self._numbers[row] < self._numeric.sum()
                and 2 * self._filled[row] <= self._usually_filled
            )
            is_remark = bool(_REMARK.match(self._label(row))) and not any(map(_REMARK.match, usual))
            signs = [is_set_apart, self._is_odd[row], is_sparse, is_remark, self._is_citation(row)]
            if not self._is_lone[row] and np.count_nonzero(signs) < 2:
                break
            end -= 1
        return rows[end:]

    def headings(self, rows: np.ndarray) -> np.ndarray:
        """Return the lines of text among the cases. A row of several words may be a new header."""
        is_apart = self._is_odd & self._is_labelled & (self._is_lone | self._is_ragged)
        rows = rows[(is_apart & (self._numbers == 0))[rows]]
        return _those(rows, lambda row: self._is_lone[row] or _REMARK.match(self._label(row)))

    def _label(self, row: int) -> str:
        return self._columns[self._first[row]].cell(row)

    def _is_citation(self, row: int) -> bool:
        """Tell "Land registry, 2024", which fits a table of two columns, by its year."""
        if self._filled[row] != 2 or self._numbers[row] != 1 or self._first[row]:
            return False
        is_new = self._columns[0].shape_counts[row] == 1
        return is_new and bool(_YEAR.fullmatch(self._columns[1].cell(row)))


def _those(rows: np.ndarray, test: Callable[[int], object]) -> np.ndarray:
    return np.fromiter(filter(test, rows), dtype=int)
