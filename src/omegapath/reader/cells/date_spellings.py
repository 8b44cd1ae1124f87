"""Respell a date in ISO 8601, the one form that is then parsed."""

import re

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH = r"(?P<month>(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4})"
_GAP = r"[-/., ]"
_CLOCK = (
    r"(?:(?:,? |T|:| at )(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:\.\d+)?)?)"
    r" ?(?P<half>[ap]m)? ?(?:GMT|UTC|Z)?(?P<offset>[-+]\d\d:?\d\d)?)?"
)
_SPELLED = [
    re.compile(_WEEKDAY + form + _CLOCK, re.IGNORECASE)
    for form in (
        rf"{_DAY}(?: of)?{_GAP}*{_MONTH}{_GAP}*{_YEAR}",
        rf"{_MONTH}{_GAP}+{_DAY}{_GAP}+{_YEAR}",
        rf"{_YEAR}{_GAP}+{_MONTH}{_GAP}+{_DAY}",
    )
]
# As C's ctime writes it: the year comes after the time.
_SPELLED.append(re.compile(rf"{_WEEKDAY}{_MONTH} {_DAY}{_CLOCK} {_YEAR}", re.IGNORECASE))
DAY_FIRST = re.compile(rf"{_DAY}{_GAP}+(?P<month>\d\d?){_GAP}+{_YEAR}{_CLOCK}", re.IGNORECASE)
MONTH_FIRST = re.compile(rf"(?P<month>\d\d?){_GAP}+{_DAY}{_GAP}+{_YEAR}{_CLOCK}", re.IGNORECASE)


def is_spelled_date(cell: str) -> bool:
    """Tell a date that names its month, in English, and gives its year in full."""
    return bool(iso_of_spelled(cell))


def iso_of_spelled(cell: str) -> str:
    """Return a date such as 19 May 2022 or 19MAY2022 as 2022-05-19; "" for any other cell."""
    for form in _SPELLED:
        text = iso_in_form(form, cell)
        if text:
            return text
    return ""


def iso_in_form(form: re.Pattern[str], cell: str) -> str:
    """Return a date that is in this form, or else "". Its day may be one that does not exist."""
    parts = form.fullmatch(" ".join(cell.split()))  # any run of spaces, of any width
    if parts is None:
        return ""
    month = _month_number(parts["month"])
    if month is None:
        return ""
    date = f"{parts['year']}-{month:02}-{int(parts['day']):02}"
    if parts["hour"] is None:
        return date
    hour = int(parts["hour"])
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    return f"{date}T{hour:02}{parts['rest']}{parts['offset'] or ''}"


def _month_number(text: str) -> int | None:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS, start=1):
        if name.startswith(text.lower()):
            return number
    return None
