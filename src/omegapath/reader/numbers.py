"""Read one cell as a number, in every way that it could be meant."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from omegapath.reader.table import Cell

# Missing in any column. Letter case counts, since Na is sodium.
MISSING_TEXT = frozenset(
    {"", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NaT", "NULL", "null", "<NA>", r"\N", "?", "."}
    | {"#N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}
)
# Missing among numbers, in any letter case. Among words, "none" and "-" may be categories.
_MISSING_NUMBER = frozenset(
    {text.casefold() for text in MISSING_TEXT}
    | {"none", "nil", "missing", "n.a.", "n.a", "(null)", "-nan", "-", "--", "–", "—", "..", "..."}
)

CURRENCY = re.compile(
    r"[A-Z]{0,2}\$|[¢£¤¥฿\u20a0-\u20c0]|kr\.?|zł|Kč|Rs\.?|Fr\."
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|RUB|KRW"
)
_LETTER = r"[^\W\d_]"
_UNIT = rf"%|(?!(?:st|nd|rd|th)$)°?{_LETTER}{{1,12}}(?:[ /]{_LETTER}{{1,12}})?[23]?\.?|°"
_NUMBER = re.compile(
    rf"""
    (?P<sign>[-+]?) (?:(?P<before>{CURRENCY.pattern})\ ?)? (?P<inner_sign>[-+(]?)
    (?P<digits>[.,]?[0-9](?:[0-9.,'\ ]{{0,60}}[0-9])?\.?) (?P<exponent>[eE][-+]?[0-9]+)?
    (?P<close>\)?) (?:\ ?(?P<after>{CURRENCY.pattern}|{_UNIT}))?
    """,
    re.VERBOSE,
)
_MACHINE_WRITTEN = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_SURELY_A_FRACTION = re.compile(r"^-?0\.|\.(?![0-9]{3}$)")  # where 1.234 could be a thousand
_LOOKALIKES = str.maketrans("−–’", "--'")


def _digits_pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{separator}' ])(?:(?:\d{{3}}\1)*|(?:\d\d\1)+)\d{{3}}"  # or Indian
    return re.compile(rf"(?:{grouped}|\d*)(?:[{mark}]\d*)?")


_DIGITS = {".": _digits_pattern(".", ","), ",": _digits_pattern(",", ".")}


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, or a comma; None where it cannot be."""

    point: float | None
    comma: float | None
    unit: str = ""

    def value(self, mark: str) -> float | None:
        return self.point if mark == "." else self.comma


def is_missing(cell: Cell) -> bool:
    """Tell whether a cell, in a column of numbers, says that there is no value."""
    return isinstance(cell, str) and cell.casefold() in _MISSING_NUMBER


def read_plain_numbers(cells: Sequence[Cell]) -> np.ndarray | None:
    """Return a column as programs write it, much faster than `read_number` could; else None."""
    texts = [cell for cell in cells if isinstance(cell, str) and cell not in MISSING_TEXT]
    if not all(map(_MACHINE_WRITTEN.fullmatch, texts)):
        return None
    if "." in "".join(texts) and not any(map(_SURELY_A_FRACTION.search, texts)):
        return None
    values = np.array([np.nan if cell in MISSING_TEXT else float(cell) for cell in cells])
    return None if np.isinf(values).any() else values


def read_number(cell: Cell) -> Number | None:
    """Return the number in a cell such as 1.5e3, $1,200.50, (12), 1 234,5 or 7 kg."""
    if isinstance(cell, float):
        return Number(cell, cell)
    text = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    parts = _NUMBER.fullmatch(text)
    if (
        parts is None
        or (parts["sign"] and parts["inner_sign"])
        or (parts["before"] and parts["after"])
        or (parts["inner_sign"] == "(") != bool(parts["close"])
    ):
        return None
    point, comma = (_value(parts, mark) for mark in ".,")
    if point is None and comma is None:
        return None
    return Number(point, comma, parts["before"] or parts["after"] or "")


def _value(parts: re.Match[str], mark: str) -> float | None:
    if not _DIGITS[mark].fullmatch(parts["digits"]):
        return None
    if parts["exponent"] and not set(parts["digits"]) <= set("0123456789" + mark):
        return None
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(mark, ".")
    value = float(digits + (parts["exponent"] or ""))
    if parts["after"] == "%":  # as a spreadsheet stores it
        value /= 100
    return -value if parts["sign"] + parts["inner_sign"] in ("-", "(") else value
