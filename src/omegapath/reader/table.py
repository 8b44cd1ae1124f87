"""The types that the reader's stages hand to one another."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from omegapath.display.text import listing, quote

if TYPE_CHECKING:  # the command's options import this module, and must load at once
    import numpy as np

    from omegapath.reader.cells.column import Column

MAX_BYTES = 2**30
MAX_CELLS = 50_000_000
HEADER_SEARCH_ROWS = 200
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}

# Padding that editors and exports leave: spaces of every width, NUL and byte-order marks.
PADDING = " \t\r\n\v\f\0\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"


class TableError(ValueError):
    """The table cannot be read as asked. The message is one line, for the user."""


class SheetError(TableError):
    """A sheet must be chosen, or is chosen wrongly. Each table has its own option for that."""

    def __init__(self, message_for: Callable[[str], str]) -> None:
        super().__init__(message_for("--sheet"))
        self.message_for = message_for  # takes the option's name


@dataclass(frozen=True)
class Dialect:
    """What the user has said about the file. None leaves a choice to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    header: bool = True
    missing: Sequence[str] = ()
    skip_rows: Sequence[int] = ()
    keep_rows: Sequence[int] = ()


@dataclass(frozen=True)
class Layout:
    """What is known of the fitted table's columns and file, for reading a table of new rows."""

    width: int
    twin_names: tuple[str, ...] = ()  # those that are spelled much like another, as T is like t
    id: str | None = None
    delimiter: str | None = None
    dialect: Dialect = field(default_factory=Dialect)

    @classmethod
    def of(cls, names: Sequence[str]) -> Layout:
        return cls(len(names), _twins(names))

    def exact_names(self, needed: Sequence[str]) -> set[str]:
        """Return the names that a new table must spell exactly, or a twin would pass for them."""
        return {*self.twin_names, *_twins(needed)}  # an early saved model records no twins


def _twins(names: Sequence[str]) -> tuple[str, ...]:
    keys = {name: key(name) for name in names}
    counts = Counter(keys.values())
    return tuple(name for name in keys if counts[keys[name]] > 1)


@dataclass(frozen=True)
class Sheet:
    """Position k of each column is row k + 1 of the file, unless the columns have their names."""

    columns: list[Column]
    widths: np.ndarray | None = None  # of a text file: how many fields each row has
    delimiter: str | None = None
    notices: list[str] = field(default_factory=list)
    is_named: bool = False

    @property
    def height(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def rows(self, start: int, stop: int) -> list[list[str]]:
        cells = (column.cells[start:stop].to_pylist() for column in self.columns)
        return [list(row) for row in zip(*cells, strict=True)]


@dataclass(frozen=True)
class Table:
    """Named columns, with the number that each row has in the file.

    A notice says what was assumed or set aside; a warning, what is probably wrong.
    """

    columns: list[Column]
    rows: np.ndarray
    widths: np.ndarray  # how many fields each row has
    delimiter: str | None
    notices: list[str]
    index: Column | None = None
    warnings: list[str] = field(default_factory=list)

    def take(self, kept: np.ndarray) -> Table:
        """Return the table of the rows that this mask keeps."""
        return replace(
            self,
            columns=[column.take(kept) for column in self.columns],
            rows=self.rows[kept],
            widths=self.widths[kept],
            index=self.index and self.index.take(kept),
        )

    def error(self, column: Column, position: int, complaint: str) -> TableError:
        """Return the error about one cell."""
        where = f"Column {column.name!r}, row {self.rows[position]}"
        return TableError(f"{where}: {quote(column.cell(position))} {complaint}")

    @cached_property
    def _by_key(self) -> dict[str, list[Column]]:
        columns: dict[str, list[Column]] = {}
        for column in self.columns:
            columns.setdefault(key(column.name), []).append(column)
        return columns

    def matches(self, name: str) -> list[Column]:
        """Return the columns of this exact name, or else those spelled much like it."""
        alike = self._by_key.get(key(name), [])
        return [column for column in alike if column.name == clean(name)] or alike

    def find(self, name: str, option: str) -> Column:
        """Return the one column that the user means by `name`, given to `option`."""
        found = self.matches(name)
        if len(found) > 1:
            raise TableError(f"{option}: {len(found)} columns are named {name!r}; rename them.")
        if found:
            return found[0]
        names = {key(column.name): column.name for column in self.columns}
        close = [other for other in names if len(name) > 2 and key(name) in other]
        close += difflib.get_close_matches(key(name), names, n=1)
        if close:
            raise TableError(f"{option}: no column {name!r}. Did you mean {names[close[0]]!r}?")
        raise TableError(
            f"{option}: no column {name!r}. The columns are {listing(names.values(), 12)}. "
            "If that is not the header, see --header-row, --no-header, --delimiter and --encoding."
        )


def clean(text: str) -> str:
    """Return text without its padding, with accents stored in one way."""
    text = text.strip(PADDING)
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def key(name: str) -> str:
    """Return a name without its letter case, spaces, underscores and comment sign."""
    return re.sub(r"^#(?=.)|[\s_]+", "", unicodedata.normalize("NFKC", clean(name)).casefold())


def check_size(amount: int, unit: str) -> None:
    limit = MAX_CELLS if unit.startswith("cells") else MAX_BYTES
    if amount > limit:
        raise TableError(
            f"The table is too large: {amount:,} {unit}, against a limit of {limit:,}. "
            "Keep fewer rows or columns."
        )
