"""Read the columns of a table as numbers, dates or labels, and name the cell that will not do."""

import re
from collections import Counter
from functools import cached_property
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from omegapath.display.text import listing
from omegapath.reader.cells import times
from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.cells.labels import read_labels, read_truth, usual_spellings
from omegapath.reader.cells.numbers import CURRENCY, DASHES, read_number
from omegapath.reader.table import DECIMAL_MARKS, Dialect, Table, TableError, clean

_POINT_CURRENCIES = ("$", "£", "¥", "₹")
# With fewer values than this, cells like 2WD and 4WD beside AWD are categories.
_FEWEST_MEASUREMENTS = 5
_MISSING_CODE = re.compile(r"-?(9+[6-9](\.9+)?|9+\.9+|7{3,}|8{3,})|-[189]|-88|-77|-32768")


class Values:
    """Reads the columns of one table, adding to its notices whatever it had to assume."""

    def __init__(self, table: Table, dialect: Dialect) -> None:
        self._table = table
        self._decimal = DECIMAL_MARKS[dialect.decimal] if dialect.decimal else None
        self._missing = sorted({clean(text).lower() for text in dialect.missing})
        codes = filter(None, map(read_number, self._missing))  # -99 also stands for -99.0
        self._missing_numbers = [code.point for code in codes if code.point is not None]
        self._known: dict[Column, Column] = {}

    def known(self, column: Column) -> Column:
        """Return the column with the cells that the user calls missing emptied."""
        if self._missing and column not in self._known:
            missing = np.zeros(len(column.cells), dtype=bool)
            for cells in (column.cells, column.labelled.cells):
                missing |= np.array(pc.is_in(pc.utf8_lower(cells), pa.array(self._missing)))
            if self._missing_numbers:  # a code is often written without the column's unit
                for part in (column, column.blank(column.kinds == Kind.NUMBER)):
                    missing |= np.isin([*map(part.amounts, ".,")], self._missing_numbers).any(0)
            self._known[column] = column.blank(missing)
        return self._known.get(column, column)

    def is_empty(self, column: Column) -> bool:
        """Tell a column with no values. Formulas that were never computed are an error."""
        if column.uncomputed is not None and column.uncomputed.any():
            raise TableError(
                f"Column {column.name!r}, row {self._table.rows[column.uncomputed.argmax()]}: "
                "the formula has no stored value. Open the workbook in a spreadsheet program "
                "and save it again."
            )
        return not self.known(column).present.any()

    def is_text(self, column: Column) -> bool:
        """Tell words, a few of which look like numbers, from numbers with stray words."""
        column = self.known(column)
        is_number = column.kinds == Kind.NUMBER
        is_other = column.kinds > Kind.NUMBER
        if not (is_number.any() and is_other.any()):
            return bool(is_other.any())
        numbers, others = (len(column.take(mask).distinct[0]) for mask in (is_number, is_other))
        always_lettered = all(number.unit.isalpha() for number in column.readings.values())
        is_few = numbers < _FEWEST_MEASUREMENTS and not CURRENCY.fullmatch(column.unit)
        is_outnumbered = is_number.sum() < is_other.sum()
        return (always_lettered and is_few) or (numbers < others and is_outnumbered)

    def labels(self, column: Column, *, missing_as_level: bool = False) -> np.ndarray:
        """Return the cells as categories, with None where missing."""
        labels = read_labels(self.known(column), missing_as_level=missing_as_level)
        counts = Counter(() if column.declared == "category" else filter(None, labels))
        spellings = usual_spellings(counts)
        self._note_spellings(column, spellings, ": they are spelled alike")
        return np.array([*map(spellings.get, labels, labels)], dtype=object)

    def days(self, column: Column) -> np.ndarray:
        """Return dates as days since 1970, with NaN where missing."""
        column = self.known(column)
        days = self._checked(column, times.days(column), "is not a date written as YYYY-MM-DD.")
        if (days > 2_900_000).any():  # the year 9910
            self._warn_of_code(column, days == np.nanmax(days))
        return days

    def seconds(self, column: Column) -> np.ndarray:
        """Return durations or times of day as numbers, with NaN where missing."""
        column = self.known(column)
        unit = "seconds" if times.has_seconds(column) else "minutes (seconds, if they are m:ss)"
        self._table.notices.append(f"Read the times in {column.name!r} as {unit}.")
        fault = "is not a time such as 1:30:00. Correct it, or list it in --missing."
        return self._checked(column, column.each(times.seconds_of), fault)

    def numbers(self, column: Column, advice: str = "") -> np.ndarray:
        """Return the cells as numbers, with NaN where missing. Any other word is an error."""
        if times.is_durations(self.known(column)):
            return self.seconds(column)
        column = self.known(column)
        truth = read_truth(column.labelled, is_required=True)
        if truth is not None:
            return truth
        mark = self._decimal_mark(column)
        amounts = column.amounts(mark)
        unread = column.present & ~np.isfinite(amounts)
        if unread.any():
            raise self._stray(column, int(unread.argmax()), mark, advice)

        notices = self._table.notices
        if column.unit == "%":
            notices.append(f"Read {column.name!r} as fractions: 5% is 0.05.")
        elif column.unit and not CURRENCY.fullmatch(column.unit):
            notices.append(f"Read {column.name!r} as numbers, in units of {column.unit!r}.")
        if DASHES.intersection(column.shapes) and 0 not in amounts:
            notices.append(
                f"Read the dashes in {column.name!r} as missing. If they mean 0, write 0 there."
            )
        is_code = _missing_codes(amounts)
        if is_code.any():
            self._warn_of_code(column, is_code)
        return amounts

    def likely_numbers(self, column: Column) -> np.ndarray:
        """Return the numbers that a column has, with NaN for all else, and say nothing."""
        column = self.known(column)
        marks = sorted(self._table_marks) if _doubtful(column) else []
        mark = _proven_mark(column) or self._decimal or [*marks, "."][0]
        amounts = column.amounts(mark)
        return np.where(np.isinf(amounts), np.nan, amounts) if np.isinf(amounts).any() else amounts

    def _note_spellings(self, column: Column, spellings: dict[str, str], why: str = "") -> None:
        if spellings:
            old = listing(spellings, 5)
            new = listing(spellings.values(), 5)
            self._table.notices.append(f"In {column.name!r}, read {old} as {new}{why}.")

    def _checked(self, column: Column, read: np.ndarray, fault: str) -> np.ndarray:
        unread = column.present & np.isnan(read)
        if unread.any():
            raise self._table.error(column, int(unread.argmax()), fault)
        return read

    def _stray(self, column: Column, position: int, mark: str, advice: str) -> TableError:
        number = read_number(column.cell(position))
        if number and column.kinds[position] != Kind.NUMBER:
            fault = "is not in the unit of the column's other numbers. Correct it."
        elif number and number.value(mark) is None:
            fault = f"does not fit the decimal mark {mark!r}. Correct it, or give --decimal."
        else:
            fault = "is not a finite number. Correct it, or see --missing and --skip-rows."
        return self._table.error(column, position, fault + advice)

    def _warn_of_code(self, column: Column, is_code: np.ndarray) -> None:
        codes = listing(column.take(is_code).distinct[0], 3)
        self._table.warnings.append(
            f"{column.name!r} has {codes} in row {listing(self._table.rows[is_code].tolist())}, "
            "far from its other values. If that is a code for no value, list it in --missing."
        )

    def _decimal_mark(self, column: Column) -> str:
        """Settle 1.234 and 1,234 by the column's other cells, or else by the other columns."""
        proven = _proven_mark(column)
        if self._decimal:
            # The option is for doubtful columns: it does not make 0.25 unreadable in another.
            is_plain = proven and all(n.value(proven) is not None for n in column.numbers.values())
            return proven if proven and is_plain else self._decimal
        if proven:
            return proven
        doubtful = _doubtful(column)
        if not doubtful:
            return "."
        position = int(column.where(doubtful.__contains__).argmax())
        cell = column.cell(position)
        point, comma = (column.amounts(mark)[position] for mark in ".,")
        marks = self._table_marks or ({"."} if column.unit in _POINT_CURRENCIES else set())
        mark = min(marks, default=".")
        is_fraction = (abs(point) < abs(comma)) == (mark == ".")
        if len(marks) != 1 or (is_fraction and self._looks_grouped(column, mark)):
            raise self._table.error(
                column,
                position,
                f"could be {point:g} or {comma:g}. "
                "Give the decimal mark with --decimal point or --decimal comma.",
            )
        if not is_fraction:
            self._table.notices.append(
                f"Read {cell!r} in {column.name!r} as {column.amounts(mark)[position]:g}. "
                "If that is wrong, give --decimal."
            )
        return mark

    def _looks_grouped(self, column: Column, mark: str) -> bool:
        """Tell whether a mark that should be decimal looks like a thousands mark in this column."""
        if CURRENCY.fullmatch(column.unit) and mark not in self._proven_marks:
            return True  # money seldom has three decimals
        amounts = np.abs(column.amounts(mark))
        has_mark = column.where(_doubtful(column).__contains__)
        whole = amounts[~has_mark & (amounts > 0)]
        if not len(whole) or whole.max() >= 1000:
            return False
        # Whoever writes 690.000 as 690 does not write 1.830, and 690 would dwarf 1.83.
        keeps_zeros = pc.any(pc.ends_with(column.cells.filter(has_mark), "0")).as_py()
        return bool(keeps_zeros or np.median(whole) > 20 * np.median(amounts[has_mark]))

    @cached_property
    def _proven_marks(self) -> set[str]:
        columns = map(self.known, self._table.columns)
        numeric = (c for c in columns if (c.kinds == Kind.NUMBER).sum() >= 0.9 * c.present.sum())
        return set(filter(None, (_proven_mark(column) for column in numeric)))

    @property
    def _table_marks(self) -> set[str]:
        """The decimal marks that the delimiter and the columns of numbers point to."""
        return self._proven_marks | ({"."} if self._table.delimiter == "," else set())


def _doubtful(column: Column) -> list[str]:
    """Return the shapes whose value depends on the decimal mark."""
    return [shape for shape, number in column.numbers.items() if number.point != number.comma]


def _proven_mark(column: Column) -> str | None:
    """Return the decimal mark that more of the numbers rule the other out for, if any do."""
    ruled_out = [(each.comma is None, each.point is None) for each in column.numbers.values()]
    points, commas = np.sum([(0, 0), *ruled_out], axis=0)
    return "," if commas > points else "." if points else None


def _missing_codes(amounts: np.ndarray) -> np.ndarray:
    """Find values such as -999 that lie beyond a wide gap, or are the only ones below 0."""
    distinct = np.unique(amounts[~np.isnan(amounts)])
    low, high = (
        len([*takewhile(lambda value: _MISSING_CODE.fullmatch(f"{value:.12g}"), values)])
        for values in (distinct, distinct[::-1])
    )
    rest = distinct[low : len(distinct) - high]
    if len(rest) < 2:
        return np.zeros(len(amounts), dtype=bool)
    span = rest[-1] - rest[0]
    gap = max(np.clip(4 * np.diff(rest).max(), span / 4, span), np.abs(rest).max() / 5)
    is_code = ((amounts < rest[0] - gap) & (amounts < -1)) | (amounts > rest[-1] + gap)
    if rest[0] >= 0 and low == 1 and distinct[0] < 0:
        # -1 is also the step below 0 on a scale.
        is_code |= (amounts < 0) & (distinct[0] < -1 or rest[0] > 1)
    return is_code
