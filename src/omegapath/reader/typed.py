"""A table's columns as a DataFrame of numbers, truth values, dates, durations and labels."""

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from omegapath.reader.cells import times
from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.cells.labels import read_truth
from omegapath.reader.cells.matching import SHORT_CLOCK, unit_of
from omegapath.reader.cells.values import Values
from omegapath.reader.table import Table

Type = Literal["number", "boolean", "duration", "date", "category"]

_RANGE = re.compile(
    r"(?i)([<>≤≥]=?|under|over|(less|more) than) ?[\d.,]+"
    r"|[\d.,]+ ?(\+|(-|–|to) ?[\d.,]+|(or|and) \w+)"
)
_NUMBER_WORD = re.compile(r"(?i)zero|one|two|three|four|five|six|seven|eight|nine|ten|-?inf")
_MOST_CLASSES = 15
_MICROSECONDS = {"duration": 1e6, "date": 86_400e6}  # in a second, and in a day


class Reading(NamedTuple):
    """Labels with None where missing, or floats with NaN: days since 1970, or seconds."""

    type: Type
    cells: np.ndarray
    unit: str = ""

    def series(self, rows: pd.Index, name: str) -> pd.Series:
        """Return the cells with the dtype that pandas has for their type."""
        if self.type == "category":
            return pd.Series(self.cells, rows, object, name)
        if self.type == "boolean":
            return pd.Series(self.cells, rows, name=name).astype("boolean")
        if self.type == "number" or self.unit == SHORT_CLOCK:  # which may be minutes or seconds
            return pd.Series(self.cells, rows, name=name, copy=False)
        with np.errstate(invalid="ignore"):  # NaN becomes NaT
            spans = np.round(self.cells * _MICROSECONDS[self.type]).astype("timedelta64[us]")
        values = spans if self.type == "duration" else np.datetime64(0, "us") + spans
        return pd.Series(values, rows, name=name)


def typed_frame(readings: Mapping[str, Reading], rows: pd.Index) -> pd.DataFrame:
    """Return the columns by name. `rows` has each row's number in the file."""
    columns = {name: reading.series(rows, name) for name, reading in readings.items()}
    return pd.DataFrame(columns, rows, copy=False)


def type_of(column: Column, values: Values) -> Type:
    known = values.known(column)
    if column.declared == "category":
        return "category"
    if times.is_dates(known):
        return "date"
    if times.is_durations(known):
        return "duration"
    if read_truth(known, is_required=False) is not None:
        return "boolean"
    return "category" if values.is_text(column) or is_classes(known) else "number"


def read_as(kind: Type, column: Column, values: Values, *, missing_as_level: bool) -> Reading:
    if kind == "category":
        return Reading(kind, values.labels(column, missing_as_level=missing_as_level))
    if kind == "date":
        return Reading(kind, values.days(column))
    if kind == "duration":
        cells = values.seconds(column)
    else:
        cells = values.numbers(column, " For text, see --categorical and --exclude.")
    return Reading(kind, cells, unit_of(values.known(column)))


def is_classes(column: Column) -> bool:
    """Tell levels such as <1, 1, 2 and 3+ from numbers with a stray word.

    The numbers are few and repeat. Each word is a range, or has letters and repeats too. A number
    that is spelled out belongs to a quantity.
    """
    is_number = column.kinds == Kind.NUMBER
    is_word = column.kinds > Kind.NUMBER
    if column.declared == "category" or not is_word.any():
        return False
    if not 0 < len(column.take(is_number).distinct[0]) <= min(_MOST_CLASSES, is_number.sum() / 2):
        return False
    words, places = column.take(is_word).distinct
    return not any(map(_NUMBER_WORD.fullmatch, words)) and all(
        _RANGE.fullmatch(word) or (count > 1 and any(map(str.isalpha, word)))
        for word, count in zip(words, np.bincount(places), strict=True)
    )


def identifiers(table: Table, column: Column | None) -> list[str]:
    """Return the id column, or else an index that is declared, named or more than numbers."""
    index = table.index
    if column is None and index:
        is_unnamed = index.declared != "index" and index not in table.columns
        is_counter = is_unnamed and all(map(str.isdigit, index.shapes))
        column = None if is_counter else index
    return column.labelled.cells.to_pylist() if column else [""] * len(table.rows)
