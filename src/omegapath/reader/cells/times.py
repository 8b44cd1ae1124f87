"""Read dates as days since 1970, and durations and times of day as seconds."""

import datetime
import re
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from omegapath.reader.cells.column import DATE, DURATION, Column

# The word "date", as in "sale date" or "SaleDate" but not in "update" or "sales to date".
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(?<!to.)date(?![a-z]))|(?<=[a-z])(?<!To)Date$")
_MONTH_NAME = re.compile(r"(?i)month|period|yyyymm|^ym$")
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", "(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_COMPACT_DATE = re.compile(rf"({_YEAR}{_MONTH}{_DAY}|99991231)((?:[0-2]\d)(?:[0-5]\d){{1,2}})?")
_COMPACT_MONTH = re.compile(_YEAR + _MONTH)
_YEAR_FIRST = re.compile(rf"\d\d{_MONTH}{_DAY}")
_YEAR_LAST = re.compile(rf"(?:{_DAY}{_MONTH}|{_MONTH}{_DAY})(19|20)?\d\d")
_SERIAL_OF_1970 = 25_569
_EPOCH = np.datetime64("1970-01-01", "us")
# With fewer values than this, 1:10 and 1:20 may be ratios, and 200101 and 200102 amounts.
_FEWEST_VALUES = 5


def is_dates(column: Column) -> bool:
    written = np.count_nonzero(column.where(DATE.fullmatch))
    return bool(2 * written > column.present.sum()) or _is_serial(column) or _is_compact(column)


def is_packed(column: Column) -> bool:
    """Tell digits such as 911202, which are dates in some order but do not say which."""
    cells = ["0" * (len(cell) % 2) + cell for cell in _digits(column, 5, 6, 7, 8)]
    # Any narrow range, such as 41000 to 42999, can pass for a month, a day and a year.
    forms = [_YEAR_FIRST, _YEAR_LAST] if len({cell[:2] for cell in cells}) > 2 else [_YEAR_FIRST]
    return len(cells) >= _FEWEST_VALUES and any(all(map(form.fullmatch, cells)) for form in forms)


def days(column: Column) -> np.ndarray:
    """Return the dates that are written year first, or as a spreadsheet's day counts; else NaN."""
    if _is_serial(column):
        return _serial_days(column)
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
    first, second = (column.each(partial(_day_of, order)) for order in ("%d %m %Y", "%m %d %Y"))
    only_first, only_second = np.isnan(second) > np.isnan(first), np.isnan(first) > np.isnan(second)
    settled = np.where(only_first | only_second | (first == second), np.fmin(first, second), np.nan)
    if only_first.any() != only_second.any():
        settled = first if only_first.any() else second
    read = np.fmin(_serial_days(column), days(column))
    return np.where(np.isnan(read), settled, read)


def _day_of(order: str, cell: str) -> float:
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


def seconds_of(cell: str) -> float:
    """Return h:mm:ss in seconds, and a:bb as 60a + b; NaN for any other cell."""
    if not (parts := DURATION.fullmatch(cell)):
        return np.nan
    sign, whole_days, first, second, third = parts.groups()
    clock = 60 * float(first) + float(second)
    clock = 60 * clock + float(third) if third else clock
    if whole_days:  # Python and pandas write minus an hour as -1 days +23:00:00
        return float(sign + whole_days) * 86_400 + clock
    return -clock if sign else clock


def _serial_days(column: Column) -> np.ndarray:
    """Read a spreadsheet's day counts, from 1927 to 2091."""
    counts = column.amounts(".")
    return np.where((counts > 10_000) & (counts < 70_000), counts - _SERIAL_OF_1970, np.nan)


def _is_serial(column: Column) -> bool:
    is_named = bool(_DATE_NAME.search(column.name)) and not is_packed(column)
    return is_named and not np.isnan(_serial_days(column)[column.present]).any()


def _digits(column: Column, *lengths: int) -> set[str]:
    """Return the different cells, if all the numbers are whole and have one of these lengths."""
    shapes = [shape.removesuffix(".0") for shape in column.readings]
    if not shapes or not all(shape.isdigit() and len(shape) in lengths for shape in shapes):
        return set()
    return {cell.removesuffix(".0") for cell in column.take(column.present).distinct[0]}


def _is_compact(column: Column) -> bool:
    """Tell dates such as 20240131 from amounts, of which few are valid dates."""
    if not (cells := _digits(column, 6, 8, 12, 14)):
        return False
    if all(map(_COMPACT_DATE.fullmatch, cells)):
        return True
    is_hinted = _DATE_NAME.search(column.name) or _MONTH_NAME.search(column.name)
    form = _COMPACT_MONTH if len(min(cells)) == 6 else _YEAR_LAST
    return bool(is_hinted or len(cells) >= _FEWEST_VALUES) and all(map(form.fullmatch, cells))


def _expanded(cell: str) -> str:
    digits = cell.removesuffix(".0")
    if not digits.isdigit():
        return cell
    parts = _COMPACT_DATE.fullmatch(digits + "01" if len(digits) == 6 else digits)
    return "T".join(filter(None, parts.groups())) if parts else ""
