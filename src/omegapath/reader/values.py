"""Decide what a column holds: numbers, dates or labels."""

import math
import re
from collections import Counter
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from omegapath.reader.numbers import (
    CURRENCY,
    MISSING_TEXT,
    Number,
    is_missing,
    read_number,
    read_plain_numbers,
)
from omegapath.reader.table import (
    DECIMAL_MARKS,
    Cell,
    Column,
    Dialect,
    Table,
    TableError,
    clean,
    quote,
)

_ONE, _ZERO = Number(1.0, 1.0), Number(0.0, 0.0)
_TRUTH = {"true": _ONE, "false": _ZERO, "yes": _ONE, "no": _ZERO}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"""(?: \d{{4}}([-/.])\d\d?\1\d\d? | \d\d?([-/.])\d\d?\2(?:\d\d){{1,2}} | \d{{8}}(?=T)
           | \d\d?[-\ ]{_MONTH}[-\ ]\d{{2,4}} | {_MONTH}\ \d\d?,?\ \d{{4}} )
        (?:[T\ ]\d\d?:?\d\d.*)?""",
    re.VERBOSE | re.IGNORECASE,
)
# The word "date", as in "sale date" or "SaleDate" but not in "update" or "sales to date".
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(?<!to.)date(?![a-z]))|(?<=[a-z])(?<!To)Date$")
_POINT_CURRENCIES = ("$", "£", "¥", "₹")
_SERIAL_OF_1970 = 25_569
# With fewer values than this, cells like 2WD and 4WD beside AWD are categories.
_FEWEST_MEASUREMENTS = 5

_Readings = dict[Cell, Number | None]  # for each distinct cell that is not missing


class Values:
    """Reads the columns of one table, adding to its notices whatever it had to assume."""

    def __init__(self, table: Table, dialect: Dialect) -> None:
        self._table = table
        self._decimal = DECIMAL_MARKS[dialect.decimal] if dialect.decimal else None
        self._missing = {clean(text).casefold() for text in dialect.missing}
        codes = filter(None, map(read_number, self._missing))  # -99 also stands for -99.0
        self._missing_numbers = {code.point for code in codes} - {None}

    def is_empty(self, column: Column) -> bool:
        return not any(map(self._is_present, column.cells))

    def is_dates(self, column: Column) -> bool:
        sample = self._sample(column)
        written = sum(bool(_DATE.fullmatch(str(cell))) for cell in sample)
        return written > len(sample) / 2 or self._is_serial_dates(column)

    def days(self, column: Column) -> np.ndarray:
        """Return ISO or serial dates as days since 1970, with NaN where missing."""
        if self._is_serial_dates(column):
            return self.required_numbers(column) - _SERIAL_OF_1970
        cells = pd.Series([str(cell) if self._is_present(cell) else None for cell in column.cells])
        dates = pd.to_datetime(cells, format="ISO8601", errors="coerce", utc=True)
        if len(unread := cells[dates.isna() & cells.notna()]):
            raise self._error(column, unread.iloc[0], "is not a date written as YYYY-MM-DD.")
        return ((dates - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1)).to_numpy(float)

    def labels(self, column: Column) -> np.ndarray:
        """Return the cells as categories, with None where missing."""
        labels = {
            # Software writes 12 as 12.0 once a column has a missing value.
            cell: re.sub(r"^(-?\d+)\.0$", r"\1", " ".join(str(cell).split()))
            for cell in set(column.cells)
            if cell not in MISSING_TEXT and not self._is_declared_missing(cell)
        }
        return np.array([labels.get(cell) for cell in column.cells], dtype=object)

    def numbers(self, column: Column) -> np.ndarray | None:
        """Return the cells as numbers, with NaN where missing, or None for a column of text.

        A column of numbers with a stray word is an error.
        """
        if (plain := self._plain_numbers(column)) is not None:
            return plain
        readings = self._read(column)
        if _is_text(column, readings):
            return None
        return self._convert(column, readings, " For text, see --categorical and --exclude.")

    def required_numbers(self, column: Column) -> np.ndarray:
        """Return the cells as numbers, with NaN where missing. Any word is an error."""
        plain = self._plain_numbers(column)
        return self._convert(column, self._read(column), "") if plain is None else plain

    def _plain_numbers(self, column: Column) -> np.ndarray | None:
        return None if self._missing or self._decimal == "," else read_plain_numbers(column.cells)

    def _convert(self, column: Column, readings: _Readings, advice: str) -> np.ndarray:
        unit, numbers = _in_usual_unit(readings)
        mark = self._decimal or self._decimal_mark(column, numbers)
        values = {cell: number.value(mark) for cell, number in numbers.items()}
        for cell, number in readings.items():
            value = values.get(cell)
            if value is not None and math.isfinite(value):
                continue
            if value is None and cell in numbers:
                fault = f"does not fit the decimal mark {mark!r}. Correct it, or give --decimal."
            elif value is None and number:
                fault = "is not in the unit of the column's other numbers. Correct it."
            else:
                fault = "is not a finite number. Correct it, or list it in --missing."
            raise self._error(column, cell, fault + advice)
        if unit == "%":
            self._table.notices.append(f"Read {column.name!r} as fractions: 5% is 0.05.")
        elif unit and not CURRENCY.fullmatch(unit):
            self._table.notices.append(f"Read {column.name!r} as numbers, in units of {unit!r}.")
        return np.array([values.get(cell, np.nan) for cell in column.cells], dtype=float)

    def _is_declared_missing(self, cell: Cell) -> bool:
        if self._missing_numbers and (number := read_number(cell)):
            return not self._missing_numbers.isdisjoint(number[:2])
        return bool(self._missing) and str(cell).casefold() in self._missing

    def _is_present(self, cell: Cell) -> bool:
        return not is_missing(cell) and not self._is_declared_missing(cell)

    def _sample(self, column: Column) -> list[Cell]:
        return list(islice(filter(self._is_present, column.cells), 1000))

    def _is_serial_dates(self, column: Column) -> bool:
        """Tell dates that a spreadsheet has left as its day counts, from 1927 to 2091."""
        return bool(_DATE_NAME.search(column.name)) and all(
            number and 10_000 < (number.point or 0) < 70_000
            for number in map(read_number, self._sample(column))
        )

    def _read(self, column: Column) -> _Readings:
        cells = list(filter(self._is_present, dict.fromkeys(column.cells)))
        # Both must occur: beside yes alone, a dash or "none" is the other category.
        if {_TRUTH.get(str(cell).casefold()) for cell in cells} == {_ONE, _ZERO}:
            return {cell: _TRUTH[str(cell).casefold()] for cell in cells}
        return {cell: read_number(cell) for cell in cells}

    def _decimal_mark(self, column: Column, numbers: dict[Cell, Number]) -> str:
        """Settle 1.234 and 1,234 by the column's other cells, or else by the other columns."""
        if mark := _proven_mark(list(numbers.values())):
            return mark
        doubtful = next((cell for cell, n in numbers.items() if n.point != n.comma), None)
        if doubtful is None:
            return "."
        number = numbers[doubtful]
        marks = self._table_marks or ({"."} if number.unit in _POINT_CURRENCIES else set())
        if len(marks) != 1:
            raise self._error(
                column,
                doubtful,
                f"could be {number.point:g} or {number.comma:g}. "
                "Give the decimal mark with --decimal point or --decimal comma.",
            )
        (mark,) = marks
        if mark not in str(doubtful):
            self._table.notices.append(
                f"Read {doubtful!r} in {column.name!r} as {number.value(mark):g}. "
                "If that is wrong, give --decimal."
            )
        return mark

    @cached_property
    def _table_marks(self) -> set[str]:
        """The decimal marks that the delimiter and the columns of numbers point to."""
        marks = {"."} if self._table.delimiter == "," else set()
        for column in self._table.columns:
            numbers = [read_number(cell) for cell in self._sample(column)]
            if all(numbers) and (mark := _proven_mark([n for n in numbers if n])):
                marks.add(mark)
        return marks

    def _error(self, column: Column, cell: Cell, complaint: str) -> TableError:
        row = self._table.rows[column.cells.index(cell)]
        return TableError(f"Column {column.name!r}, row {row}: {quote(cell)} {complaint}")


def _in_usual_unit(readings: _Readings) -> tuple[str, dict[Cell, Number]]:
    """Return the column's unit, and the cells that are numbers of it."""
    units = Counter(number.unit for number in readings.values() if number)
    unit = max(units, key=units.__getitem__, default="")
    unit = unit or next(filter(CURRENCY.fullmatch, units), "")
    # A currency sign may be left off some cells. Any other unit changes what they mean.
    accepted = {unit, ""} if CURRENCY.fullmatch(unit) else {unit}
    return unit, {cell: n for cell, n in readings.items() if n and n.unit in accepted}


def _is_text(column: Column, readings: _Readings) -> bool:
    """Tell a column of words, a few of which look like numbers, from numbers with stray words."""
    unit, numbers = _in_usual_unit(readings)
    if len(numbers) == len(readings):
        return False
    always_lettered = all(number.unit.isalpha() for number in readings.values() if number)
    if always_lettered and not CURRENCY.fullmatch(unit) and len(numbers) < _FEWEST_MEASUREMENTS:
        return True
    is_number = [cell in numbers for cell in column.cells if cell in readings]
    return 2 * len(numbers) < len(readings) and 2 * sum(is_number) < len(is_number)


def _proven_mark(numbers: list[Number]) -> str | None:
    """Return the decimal mark that more of the numbers rule the other out for, if any do."""
    points = sum(number.comma is None for number in numbers)
    commas = sum(number.point is None for number in numbers)
    if not points and not commas:
        return None
    return "." if points >= commas else ","
