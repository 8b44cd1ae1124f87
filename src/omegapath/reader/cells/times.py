"""Read dates as days since 1970, and durations and times of day as seconds."""

import datetime
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from omegapath.reader.cells.column import DATE, DURATION, Column

# The word "date", as in "sale date" or "SaleDate" but not in "update" or "sales to date".
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(?<!to.)date(?![a-z]))|(?<=[a-z])(?<!To)Date$")
_MONTH_NAME = re.compile(r"(?i)month|period|yyyymm|^ym$")
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", "(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_COMPACT_DATE = re.compile(rf"({_YEAR}{_MONTH}{_DAY}|99991231)((?:[0-2]\d)(?:[0-5]\d){{1,2}})?")
_COMPACT_MONTH = re.compile(_YEAR + _MONTH)
_YEAR_LAST = re.compile(rf"(?:{_DAY}{_MONTH}|{_MONTH}{_DAY}){_YEAR}")
_SERIAL_OF_1970 = 25_569
_EPOCH = np.datetime64("1970-01-01", "us")
# With fewer values than this, 1:10 and 1:20 may be ratios, and 200101 and 200102 amounts.
_FEWEST_VALUES = 5


def is_dates(column: Column) -> bool:
    written = np.count_nonzero(column.where(DATE.fullmatch))
    return bool(2 * written > column.present.sum()) or _is_serial(column) or _is_compact(column)


def days(column: Column) -> np.ndarray:
    """Return the dates that are written year first, or as a spreadsheet's day counts; else NaN."""
    if _is_serial(column):
        return column.amounts(".") - _SERIAL_OF_1970
    cells, places = column.distinct
    texts = pd.Series([*map(_expanded, cells)], dtype=object)
    parsed = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    dates = parsed.dt.tz_localize(None).to_numpy("datetime64[us]", copy=True)
    for place in np.flatnonzero(np.isnat(dates)):  # pandas 2 ends in the year 2262
        with suppress(ValueError):
            dates[place] = datetime.datetime.fromisoformat(texts[place]).replace(tzinfo=None)
    return ((dates - _EPOCH) / np.timedelta64(1, "D"))[places]


def days_however_written(column: Column) -> np.ndarray:
    """Return `days` of a column that is known to hold dates, which leaves less in doubt.

    Day and month may come in either order, if the column's other cells settle it.
    """
    cells, places = column.distinct
    first, second = (
        np.array([_day_of(cell, order) for cell in cells]) for order in ("%d %m %Y", "%m %d %Y")
    )
    only_first, only_second = (
        np.isnan(b) > np.isnan(a) for a, b in [(first, second), (second, first)]
    )
    settled = np.where(only_first | only_second | (first == second), np.fmin(first, second), np.nan)
    if only_first.any() != only_second.any():
        settled = first if only_first.any() else second
    counts = column.amounts(".")
    is_serial = (counts > 10_000) & (counts < 70_000)
    read = np.where(is_serial, counts - _SERIAL_OF_1970, days(column))
    return np.where(np.isnan(read), settled[places], read)


def _day_of(cell: str, order: str) -> float:
    words = re.sub(r"[-/., ]+", " ", cell)
    for form in (order, "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y"):
        for clock in ("", " %H:%M", " %H:%M:%S") if ":" in cell else ("",):
            with suppress(ValueError):
                moment = datetime.datetime.strptime(words, form + clock)
                return float((np.datetime64(moment) - _EPOCH) / np.timedelta64(1, "D"))
    return np.nan


def is_durations(column: Column) -> bool:
    written = np.count_nonzero(column.where(DURATION.fullmatch))
    if written and has_seconds(column):
        return bool(2 * written > column.present.sum())
    return bool(0 < written == column.present.sum()) and len(column.distinct[0]) >= _FEWEST_VALUES


def has_seconds(column: Column) -> bool:
    return any(parts[5] for parts in map(DURATION.fullmatch, column.shapes) if parts)


def seconds(column: Column) -> np.ndarray:
    """Return h:mm:ss in seconds, and a:bb as 60a + b; NaN for any other cell."""
    cells, places = column.distinct
    return np.array([*map(_seconds, cells)])[places]


def _seconds(cell: str) -> float:
    if not (parts := DURATION.fullmatch(cell)):
        return np.nan
    sign, whole_days, first, second, third = parts.groups()
    clock = 60 * float(first) + float(second)
    clock = 60 * clock + float(third) if third else clock
    if whole_days:  # Python and pandas write minus an hour as -1 days +23:00:00
        return float(sign + whole_days) * 86_400 + clock
    return -clock if sign else clock


def _is_serial(column: Column) -> bool:
    """Tell dates that a spreadsheet has left as its day counts, from 1927 to 2091."""
    if not _DATE_NAME.search(column.name):
        return False
    counts = column.amounts(".")[column.present]
    return bool(((counts > 10_000) & (counts < 70_000)).all())


def _is_compact(column: Column) -> bool:
    """Tell dates such as 20240131 from amounts, of which few are valid dates."""
    shapes = [shape.removesuffix(".0") for shape in column.readings]
    if not shapes or not all(s.isdigit() and len(s) in (6, 8, 12, 14) for s in shapes):
        return False
    cells = {cell.removesuffix(".0") for cell in column.take(column.present).distinct[0]}
    if all(map(_COMPACT_DATE.fullmatch, cells)):
        return True
    is_hinted = _DATE_NAME.search(column.name) or _MONTH_NAME.search(column.name)
    return bool(is_hinted or len(cells) >= _FEWEST_VALUES) and any(
        all(map(form.fullmatch, cells)) for form in (_COMPACT_MONTH, _YEAR_LAST)
    )


def _expanded(cell: str) -> str:
    digits = cell.removesuffix(".0")
    if not digits.isdigit():
        return cell
    if _COMPACT_MONTH.fullmatch(digits):
        return digits + "01"
    parts = _COMPACT_DATE.fullmatch(digits)
    return "T".join(filter(None, parts.groups())) if parts else ""
