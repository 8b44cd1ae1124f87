"""Warn of a column that is in use, and may not hold what it was read as."""

import re

import numpy as np

from omegapath.display.text import listing
from omegapath.reader.cells import times
from omegapath.reader.cells.column import Column
from omegapath.reader.cells.labels import read_truth
from omegapath.reader.cells.numbers import read_number
from omegapath.reader.table import Table
from omegapath.reader.typed import Type

_DATE_NAME = re.compile(
    r"(?i)(?<![a-z])(dt|dob|fecha|dato|дата)(?![a-z])|datum|timestamp|yymm|ddmm|mmdd"
    r"|(?<!to.)((?<!to)(?<!up)(?<!candi)(?<!man)date(?![a-z])|(?<![a-z])date)"
)
_YEARS = (1500, 2200)
_MOST_SCALE_POINTS = 11


def warn_of_misreading(table: Table, column: Column, kind: Type, cells: np.ndarray) -> None:
    """`cells` is what the column was read as."""
    if kind == "number":
        numbers = np.unique(cells[~np.isnan(cells)])
        _check_labels(table, column, numbers)
        if times.is_packed(column) or (_DATE_NAME.search(column.name) and _may_be_dates(numbers)):
            table.warnings.append(
                f"{column.name!r} was read as a quantity, but may hold dates, such as "
                f"{numbers[-1]:.0f}. If so, write them as YYYY-MM-DD, or list it in --exclude."
            )
    elif kind == "category":
        _check_letters(table, column, cells)


def _check_letters(table: Table, column: Column, labels: np.ndarray) -> None:
    lost = {label for label in labels if label and "\ufffd" in label}
    if lost:
        table.warnings.append(
            f"The file has lost letters of {column.name!r}, as in {listing(sorted(lost), 3)}, so "
            "different levels may have become one. Save it again, in a format that has them."
        )


def _may_be_dates(numbers: np.ndarray) -> bool:
    """Years, and days of a year or of a study, are quantities as they stand."""
    is_years = _YEARS[0] <= numbers[0] and numbers[-1] <= _YEARS[1]
    return bool(numbers[0] > 100 and numbers[-1] > 1000 and not is_years and not any(numbers % 1))


def _check_labels(table: Table, column: Column, numbers: np.ndarray) -> None:
    """A label such as "refused" may mark a code for no value that the file does not declare."""
    used = {code: label for code, label in column.labels.items() if _number(code) in numbers}
    if not used or read_truth(column.labelled, is_required=True) is not None:
        return
    said = f"Read {column.name!r} as numbers, though it has labels: "
    said += listing((f"{code} = {label}" for code, label in used.items()), 4)
    is_even = len(numbers) <= _MOST_SCALE_POINTS and (np.diff(numbers) == 1).all()
    if is_even and set(map(_number, used)) == {numbers[0], numbers[-1]}:  # the ends of a scale
        table.notices.append(f"{said}. If it holds categories, see --categorical.")
    else:
        table.warnings.append(f"{said}. If one means no value, list it in --missing.")


def _number(code: str) -> float:
    number = read_number(code)
    return np.nan if number is None or number.point is None else number.point
