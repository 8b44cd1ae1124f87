"""Blocks of time, as in `--groups Date:week` and `--groups Date:5years`."""

import re
from typing import NamedTuple, Self

import numpy as np

from omegapath.display.numbers import date
from omegapath.display.text import plural

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 7 * 86_400}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
UNITS = (*_SECONDS, *_MONTHS)
_SPELLING = re.compile(rf"(?i)\s*([1-9]\d{{0,3}})?\s*({'|'.join(UNITS)})s?\s*")
_FIRST_MONDAY = 4 * 86_400  # in seconds since 1970


class Span(NamedTuple):
    """The length of a block."""

    number: int
    unit: str

    @classmethod
    def parse(cls, text: str) -> Self | None:
        found = _SPELLING.fullmatch(text)
        return None if found is None else cls(int(found[1] or 1), found[2].lower())

    @property
    def spelling(self) -> str:
        """As it is typed after the colon."""
        return self.unit if self.number == 1 else f"{self.number}{self.unit}s"

    def __str__(self) -> str:
        return f"{self.number} {plural(self.number, self.unit)}"

    def starts(self, days: np.ndarray) -> np.ndarray:
        """Return when each date's block starts. Both are in days since 1970."""
        seconds = np.floor(np.round(days * 86_400, 3)).astype(np.int64)
        if self.unit in _SECONDS:
            length = self.number * _SECONDS[self.unit]
            return (seconds - (seconds - _FIRST_MONDAY) % length) / 86_400
        months = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
        months -= months % (self.number * _MONTHS[self.unit])
        return months.astype("datetime64[M]").astype("datetime64[D]").astype(float)

    def labels(self, days: np.ndarray) -> np.ndarray:
        """Return each block's start as text, with None where the date is missing."""
        is_known = ~np.isnan(days)
        starts, places = np.unique(self.starts(days[is_known]), return_inverse=True)
        labels = np.full(len(days), None, object)
        labels[is_known] = np.array([date(start) for start in starts], object)[places]
        return labels
