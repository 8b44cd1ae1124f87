"""How a row stands out from the cases, as a total does, arithmetic aside."""

import re

import numpy as np

from omegapath.reader.cells.column import Column, Kind
from omegapath.reader.rows.arithmetic import Quantity
from omegapath.reader.table import Table

_SUM_WORD = re.compile(
    r"\b(sub|sous|grand)?-?(tota+l[aeis]*|sum|summ[ae]|somm[ae]|suma|soma|ukupno|razem|celkem"
    r"|yhteensä|összesen|toplam|итого?|всего|сумма|σύνολο|합계|소계)\b"
    r"|\b(ins)?gesamt|summe\b|ergebnis\b|[合小総總总][計计]",
    re.IGNORECASE,
)
_OTHER_WORDS = (
    r"median[aeo]?|médiane|медиана|中位数|中央値|m[ií]nim(um|o)|m[aá]xim(um|o)|st(d|dev|ddev)"
    r"|deviation|standardabweichung|varian(ce|z)|quartile?|percentile"
)
_STATISTIC_WORD = re.compile(
    rf"\b({_OTHER_WORDS}|average|avg|mean|overall|all|moyenne|m[eé]dia|promedio|mittelwert"
    r"|durchschnitt|gemiddelde|średnia|среднее|평균)\b|平均",
    re.IGNORECASE,
)
# The short names are as often a case's: Max, SD for South Dakota, or Q1.
_OTHER_STATISTIC = re.compile(
    rf"\b({_OTHER_WORDS})\b|^(min|max|s\.?[de]|var|range|iqr|q[13]|count|n|std? (dev|error))\.?:?$",
    re.IGNORECASE,
)
_LABEL = re.compile(r"[^ ]*( [^ ]*){0,4}")  # that of a total has few words
_MOST_LEVELS = 200
_MOST_SHAPES = 10_000
_MOST_FRACTIONS = 10  # that stand out among whole numbers


class Looks:
    """Masks of the rows that stand out in each way."""

    def __init__(self, table: Table, numeric: list[Column], quantities: list[Quantity]) -> None:
        count = len(table.rows)
        self.says_sum = np.zeros(count, bool)
        self.says_statistic = np.zeros(count, bool)  # a word such as Total, Mean or Median
        self.says_other = np.zeros(count, bool)  # a statistic other than the sum and the mean
        self.is_unlike = np.zeros(count, bool)  # by a blank, a fraction or a label of its own
        self.is_no_case = np.zeros(count, bool)  # it has a word in a column of numbers
        self.labels: list[np.ndarray] = []  # each row's level, in each column that has few
        for column in [*table.columns, *([table.index] if table.index else [])]:
            is_word = column.kinds == Kind.WORD
            is_empty = column.kinds == Kind.EMPTY
            if 2 * is_empty.sum() <= count:
                self.is_unlike |= is_empty
            if not column.is_mostly(Kind.WORD):
                self.is_unlike |= is_word
                if column in numeric:
                    self.is_no_case |= is_word
            if is_word.any():
                self._read_words(column, is_word)
        self.says_statistic |= self.says_sum
        for quantity in quantities:  # the mean of whole numbers is seldom whole
            is_fraction = quantity.values % 1 > 0
            if is_fraction.sum() <= min(count / 6, _MOST_FRACTIONS):
                self.is_unlike |= is_fraction

    def _read_words(self, column: Column, is_word: np.ndarray) -> None:
        if len(column.shapes) > _MOST_SHAPES:
            # Too many to search one by one, and a total in so long a table is plain from its sums.
            return
        for says, word in [
            (self.says_sum, _SUM_WORD),
            (self.says_statistic, _STATISTIC_WORD),
            (self.says_other, _OTHER_STATISTIC),
        ]:
            saying = column.where(word.search) & column.where(_LABEL.fullmatch)
            if 2 * saying.sum() <= len(saying):
                says |= saying
        if len(column.shapes) > _MOST_LEVELS or not column.is_mostly(Kind.WORD):
            return
        places = column.distinct[1]
        sizes = np.bincount(places)
        # A label of its own among repeated ones, or a shape of its own among "Shop 1", "Shop 2".
        for alone in (sizes[places] == 1, column.shape_counts == 1):
            if 3 * (alone & is_word).sum() <= is_word.sum():
                self.is_unlike |= alone & is_word
        if 1 < len(sizes) <= _MOST_LEVELS and sizes.max() > 1:
            self.labels.append(places)
