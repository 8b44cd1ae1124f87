"""Read a column as the same column of an earlier table was read, however it is spelled now.

A cell that will not do is left missing, and is no error: it must cost no other row.
"""

from collections.abc import Sequence

import numpy as np

from omegapath.reader.cells import times
from omegapath.reader.cells.column import DURATION, Column
from omegapath.reader.cells.labels import MISSING_LEVEL, level_finder, truth_of
from omegapath.reader.cells.numbers import CURRENCY, MISSING_TEXT, read_number
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Dialect, Table, TableError

_LONG_CLOCK = "h:mm:ss"
SHORT_CLOCK = "h:mm"  # or m:ss: it counts in its smaller unit, whichever that is
_SIZE_MARGIN = 5  # how far beyond the earlier values a new one is still of their size


def unit_of(column: Column) -> str:
    """Return what a later table's column must be measured in, to be read like this one."""
    if times.is_durations(column):
        return _LONG_CLOCK if times.has_seconds(column) else SHORT_CLOCK
    return column.unit


class MatchedValues(Values):
    """`earlier` holds a column's values in the earlier table, and `unit` is its `unit_of`.

    The dialect's decimal mark is the earlier table's, so it only settles what this one leaves open.
    """

    def __init__(self, table: Table, dialect: Dialect, *, is_saved_alike: bool) -> None:
        super().__init__(table, dialect)
        self._earlier_decimal = self._decimal
        if not (is_saved_alike and self._proven_marks <= {self._decimal}):
            self._decimal = None

    def levels(self, column: Column, levels: Sequence[str]) -> np.ndarray:
        """Return each cell's level, or None."""
        column = self.known(column)
        is_coded = all(read_number(level) or level == MISSING_LEVEL for level in levels)
        is_coded &= not any(map(read_number, column.labels.values()))
        cells, places = (column if is_coded else column.labelled).distinct
        found = list(map(level_finder(levels), cells))
        pairs = zip(cells, found, strict=True)
        respelled = {old: new for old, new in pairs if new and old not in (new, *MISSING_TEXT)}
        self._note_spellings(column, respelled)
        return np.array(found, dtype=object)[places]

    def durations(self, column: Column, earlier: np.ndarray, unit: str) -> np.ndarray:
        """1:30 is 1:30:00 or 0:01:30, so a clock of another length is read by its size."""
        column = self.known(column)
        read = column.each(times.seconds_of)
        is_long = column.where(_has_seconds)
        was_long = unit != SHORT_CLOCK  # a DataFrame's durations have no unit, and are in seconds
        differs = (is_long != was_long) & ~np.isnan(read)
        if differs.any():
            options = [read[differs], read[differs] * (60 if was_long else 1 / 60)]
            best = likeliest(options, earlier)
            read[differs] = np.nan if best is None else options[best]
        return read

    def quantities(self, column: Column, earlier: np.ndarray, unit: str) -> np.ndarray:
        column = self.known(column)
        mark = self._mark_by_size(column, earlier)
        amounts = column.amounts(mark).copy()
        if column.unit and unit and column.unit.casefold() != unit.casefold():
            amounts[column.where(lambda s: s in column.numbers and column.numbers[s].unit)] = np.nan
        elif column.unit and not unit and not CURRENCY.fullmatch(column.unit):
            how = "fractions: 5% is 0.05" if column.unit == "%" else f"units of {column.unit!r}"
            self._table.warnings.append(
                f"Read {column.name!r} as {how}. The fitted table gives it no unit."
            )
        is_binary = np.isin(earlier, (0, 1)).all()
        for row in np.flatnonzero(column.present & np.isnan(amounts)):
            number = read_number(column.cell(row))
            value = number.value(mark) if number and number.unit in ("", unit) else None
            if value is not None:
                amounts[row] = value
            elif is_binary:
                amounts[row] = truth_of(column.cell(row))
        return np.where(np.isinf(amounts), np.nan, amounts)

    def _mark_by_size(self, column: Column, earlier: np.ndarray) -> str:
        try:
            return self._decimal_mark(column)
        except TableError:
            best = likeliest([column.amounts(mark) for mark in ".,"], earlier)
            mark = self._earlier_decimal if best is None else ".,"[best]
            if mark is None:
                raise
        self._table.notices.append(
            f"Took {mark!r} for the decimal mark of {column.name!r}, to suit the fitted table."
        )
        return mark


def _has_seconds(shape: str) -> bool:
    parts = DURATION.fullmatch(shape)
    return parts is not None and parts[5] is not None


def likeliest(options: list[np.ndarray], earlier: np.ndarray) -> int | None:
    """Return the one reading that has the most values of the earlier ones' size, if one has."""
    sizes = np.abs(earlier[earlier != 0])
    low = sizes.min(initial=np.inf) / _SIZE_MARGIN
    high = sizes.max(initial=0) * _SIZE_MARGIN
    counts = [np.count_nonzero((low <= np.abs(each)) & (np.abs(each) <= high)) for each in options]
    return int(np.argmax(counts)) if counts.count(max(counts)) == 1 else None
