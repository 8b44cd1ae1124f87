"""Read dates as days since 1970, and durations and times of day as seconds."""

import datetime
import re
from contextlib import suppress

import numpy as np
import pandas as pd

from omegapath.reader.cells.column import DURATION, Column, is_date
from omegapath.reader.cells.date_spellings import (
    DAY_FIRST,
    MONTH_FIRST,
    iso_in_form,
    iso_of_spelled,
)

# The word "date", as in "sale date" or "SaleDate" but not in "update" or "sales to date".
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(?<!to.)date(?![a-z]))|(?<=[a-z])(?<!To)Date$")
_MONTH_NAME = re.compile(r"(?i)month|period|yyyymm|^ym$")
_YEAR = r"(?:19|20)\d\d"
_MONTH = "(?:0[1-9]|1[0-2])"
_DAY = r"(?:0[1-9]|[12]\d|3[01])"
_COMPACT_DATE = re.compile(rf"({_YEAR}{_MONTH}{_DAY}|99991231)((?:[0-2]\d)(?:[0-5]\d){{1,2}})?")
_COMPACT_MONTH = re.compile(_YEAR + _MONTH)
_YEAR_FIRST = re.compile(rf"\d\d{_MONTH}{_DAY}")
_YEAR_LAST = re.compile(rf"(?:{_DAY}{_MONTH}|{_MONTH}{_DAY})(19|20)?\d\d")
_SERIAL_OF_1970 = 25_569
_EPOCH = np.datetime64("1970-01-01", "us")
# With fewer values than this, 1:10 and 1:20 may be ratios, and 200101 and 200102 amounts.
_FEWEST_VALUES = 5


def is_dates(column: Column) -> bool:
    written = np.count_nonzero(column.where(is_date))
    return bool(2 * written > column.present.sum()) or _is_serial(column) or _is_compact(column)


def is_packed(column: Column) -> bool:
    """Tell digits such as 911202, which are dates in some order but do not say which."""
    # A spreadsheet drops the leading zero.
    cells = [f"0{cell}" if len(cell) % 2 else cell for cell in _digits(column, 5, 6, 7, 8)]
    # Any narrow range, such as 41000 to 42999, can pass for a month, a day and a year.
    forms = [_YEAR_FIRST, _YEAR_LAST] if len({cell[:2] for cell in cells}) > 2 else [_YEAR_FIRST]
    return len(cells) >= _FEWEST_VALUES and any(all(map(form.fullmatch, cells)) for form in forms)


def days(column: Column) -> np.ndarray:
    """Return the dates that can be read in only one way, with NaN for every other cell.

    They are written year first, or name their month, or are a spreadsheet's day counts. Day and
    month may come in either order if just one of the orders reads the whole column.
    """
    if _is_serial(column):
        return _serial_days(column)
    read = _unambiguous_days(column)
    # Beside cells that a spreadsheet took for dates, perhaps in the wrong order, nothing is sure.
    if np.isnan(read).all():
        day_first, month_first = _days_in_both_orders(column)
        fitting = [
            each for each in (day_first, month_first) if not np.isnan(each[column.present]).any()
        ]
        if len(fitting) == 1:
            return fitting[0]
    return read


def days_however_written(column: Column) -> np.ndarray:
    """Return `days` of a column that is known to hold dates, each of which is read if it can be."""
    day_first, month_first = _days_in_both_orders(column)
    needs_day_first = ~np.isnan(day_first) & np.isnan(month_first)
    needs_month_first = np.isnan(day_first) & ~np.isnan(month_first)
    if needs_day_first.any() != needs_month_first.any():
        settled = day_first if needs_day_first.any() else month_first
    else:
        is_sure = needs_day_first | needs_month_first | (day_first == month_first)
        settled = np.where(is_sure, np.fmin(day_first, month_first), np.nan)
    read = np.fmin(_serial_days(column), _unambiguous_days(column))
    return np.where(np.isnan(read), settled, read)


def _unambiguous_days(column: Column) -> np.ndarray:
    cells, places = column.distinct
    return _parsed([iso_of_spelled(cell) or _expanded(cell) for cell in cells])[places]


def _days_in_both_orders(column: Column) -> tuple[np.ndarray, np.ndarray]:
    cells, places = column.distinct
    day_first = _parsed([iso_in_form(DAY_FIRST, cell) for cell in cells])
    month_first = _parsed([iso_in_form(MONTH_FIRST, cell) for cell in cells])
    return day_first[places], month_first[places]


def _parsed(texts: list[str]) -> np.ndarray:
    """Return dates in ISO 8601 as days, and NaN for any other text."""
    parsed = pd.to_datetime(
        pd.Series(texts, dtype=object), format="ISO8601", errors="coerce", utc=True
    )
    dates = parsed.dt.tz_localize(None).to_numpy("datetime64[us]", copy=True)
    for place in np.flatnonzero(np.isnat(dates)):  # pandas 2 ends in the year 2262
        with suppress(ValueError):
            dates[place] = datetime.datetime.fromisoformat(texts[place]).replace(tzinfo=None)
    return (dates - _EPOCH) / np.timedelta64(1, "D")


def is_durations(column: Column) -> bool:
    written = np.count_nonzero(column.where(DURATION.fullmatch))
    if written and has_seconds(column):
        return bool(2 * written > column.present.sum())
    return bool(0 < written == column.present.sum()) and len(column.distinct[0]) >= _FEWEST_VALUES


def has_seconds(column: Column) -> bool:
    return any(parts[5] for parts in map(DURATION.fullmatch, column.shapes) if parts)


def seconds_of(cell: str) -> float:
    """Return h:mm:ss in seconds, and a:bb as 60a + b; NaN for any other cell."""
    parts = DURATION.fullmatch(cell)
    if parts is None:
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
    cells = _digits(column, 6, 8, 12, 14)
    if not cells:
        return False
    if all(map(_COMPACT_DATE.fullmatch, cells)):
        return True
    is_hinted = _DATE_NAME.search(column.name) or _MONTH_NAME.search(column.name)
    form = _COMPACT_MONTH if len(min(cells)) == 6 else _YEAR_LAST
    return bool(is_hinted or len(cells) >= _FEWEST_VALUES) and all(map(form.fullmatch, cells))


def _expanded(cell: str) -> str:
    """Return digits such as 202401 or 202401311200 in ISO 8601, and any other cell as it is."""
    digits = cell.removesuffix(".0")
    if not digits.isdigit():
        return cell
    parts = _COMPACT_DATE.fullmatch(digits + "01" if len(digits) == 6 else digits)
    return "T".join(filter(None, parts.groups())) if parts else ""
