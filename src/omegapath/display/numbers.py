"""Numbers as people read them. Files for programs hold them unrounded."""

import math

import numpy as np

MISSING = "–"
_LARGEST_IN_FULL = 1e12


def significant(value: float, digits: int = 4, *, thousands: str = "") -> str:
    """Return a number to so many significant digits. Whole digits are kept, up to 12 of them.

    `thousands` is "," to group those digits.
    """
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits - 0.5 <= abs(value) < _LARGEST_IN_FULL:
        return f"{value:{thousands}.0f}"
    return f"{value:z{thousands}.{digits}g}"


def amount(value: float, digits: int = 4) -> str:
    """Return a number for a sentence, with its thousands marked."""
    return significant(value, digits, thousands=",")


def signed(value: float) -> str:
    """Return a change, with its sign, to 3 digits."""
    sign = "+" if value > 0 else ""
    return sign + amount(value, 3)


def interval(lower: float, upper: float) -> str:
    """Return the ends, with enough digits to show the width."""
    width = upper - lower
    digits = 3
    if 0 < width < math.inf:
        size = max(abs(lower), abs(upper))
        digits = max(digits, math.ceil(math.log10(size / width)) + 2)
    return f"{amount(lower, digits)} to {amount(upper, digits)}"


def aligned(value: float, decimals: int | None) -> str:
    """Return a number with the decimals that its row shares, or for None with an exponent."""
    if not value:
        return "0"
    if decimals is None:
        return f"{value:.2e}"
    return f"{value:,.{decimals}f}"


def percent(share: float) -> str:
    """Return a share with enough digits that it never looks like none or all, unless it is."""
    margin = min(share, 1 - share)
    decimals = max(1, -math.floor(math.log10(margin)) - 2) if margin > 1e-9 else 0
    return f"{100 * share:.{decimals}f}".removesuffix(".0") + "%"


def date(days: float) -> str:
    """Return days since 1970 as a date, with the time of day unless that is midnight."""
    return str(np.datetime64(round(days * 86_400), "s")).removesuffix("T00:00:00")
