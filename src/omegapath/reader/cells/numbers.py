"""Read one cell as a number, in every way that it could be meant."""

import re
import unicodedata
from typing import NamedTuple

# Missing in any column. Letter case counts, since Na is sodium.
MISSING_TEXT = frozenset(
    {"", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NaT", "NULL", "null", "<NA>", r"\N", "?", "."}
    | {"#N/A", "#NA", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}
    | {"#N/D", "#N/B", "#Н/Д", "#WERT!", "#VALEUR!", "#¡VALOR!", "#¡DIV/0!", "#ДЕЛ/0!"}
)
DASHES = frozenset("-–—")
# Missing among numbers, in any letter case. Among words, "none" and "-" may be categories.
_MISSING_NUMBER = frozenset(
    {text.casefold() for text in MISSING_TEXT}
    | {"none", "nil", "missing", "n.a.", "n.a", "(null)", "-nan", "--", "..", "..."}
    | DASHES
)

CURRENCY = re.compile(
    r"[A-Z]{0,2}\$|[¢£¤¥฿\u20a0-\u20c0]|kr\.?|zł|Kč|Rs\.?|Fr\."
    r"|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|RUB|KRW|CLP|COP|ARS|IDR|Rp"
)
_LETTER = r"[^\W\d_]"
_UNIT = rf"%|(?!(?:st|nd|rd|th)$)°?{_LETTER}{{1,12}}(?:[ /]{_LETTER}{{1,12}})?[23]?\.?|°"
_NUMBER = re.compile(
    rf"""
    '? (?P<sign>[-+]?) (?:(?P<before>{CURRENCY.pattern})\ *)? (?P<inner_sign>[-+(]?)
    (?P<digits>[.,]?[0-9](?:[0-9.,'\ ]{{0,60}}[0-9])?\.?) (?P<exponent>(?:[eE][-+]?|D[-+])[0-9]+)?
    (?P<close>\)?) (?P<late_sign>\ ?[-+])? (?:\ ?(?P<after>{CURRENCY.pattern}|{_UNIT}))?
    (?P<last_sign>-?)
    """,
    re.VERBOSE,
)
_ACCOUNTING_ZERO = re.compile(rf"({CURRENCY.pattern}) *-|- *({CURRENCY.pattern})")
_LOOKALIKES = str.maketrans("−–’٫٬٠١٢٣٤٥٦٧٨٩۰۱۲۳۴۵۶۷۸۹", "--'.," + "0123456789" * 2)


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


def is_missing(cell: str) -> bool:
    """Tell whether a cell, in a column of numbers, says that there is no value."""
    return cell.casefold() in _MISSING_NUMBER


def is_word(cell: str) -> bool:
    return not is_missing(cell) and read_number(cell) is None


def plain(cell: str) -> str:
    """Return a cell with ordinary digits, signs and spaces in place of their lookalikes."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)


def read_number(cell: str) -> Number | None:
    """Return the number in a cell such as 1.5e3, $1,200.50, (12), 12-, 1 234,5 or 7 kg."""
    text = plain(cell)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    parts = _NUMBER.fullmatch(text)
    if parts is None:
        zero = _ACCOUNTING_ZERO.fullmatch(text)
        return Number(0.0, 0.0, zero[1] or zero[2]) if zero else None
    signs = [parts[name] for name in ("sign", "inner_sign", "late_sign", "last_sign")]
    sign = "".join(filter(None, signs)).strip()
    unit = parts["before"] or parts["after"] or ""
    is_lettered = unit[:1].isalpha() and not CURRENCY.fullmatch(unit)
    if (
        len(sign) > 1
        or (parts["before"] and parts["after"])
        or (sign == "(") != bool(parts["close"])
        # Labels: "65+", "2. Middle Atlantic", "1-Low" and "3A-".
        or (sign == "+" and parts["late_sign"] and parts["digits"].isdigit())
        or (is_lettered and (parts["digits"].endswith(".") or any(signs[2:])))
    ):
        return None
    point = _value(parts, ".", sign)
    comma = _value(parts, ",", sign)
    return None if point is None and comma is None else Number(point, comma, unit)


def _value(parts: re.Match[str], mark: str, sign: str) -> float | None:
    if not _DIGITS[mark].fullmatch(parts["digits"]):
        return None
    if parts["exponent"] and not set(parts["digits"]) <= set("0123456789" + mark):
        return None
    digits = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(mark, ".")
    value = float(digits + (parts["exponent"] or "").replace("D", "E"))
    if parts["after"] == "%":  # as a spreadsheet stores it
        value /= 100
    return -value if sign in ("-", "(") else value
