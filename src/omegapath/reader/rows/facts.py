"""Find the facts about each column that statistical offices put between a header and its cases.

                 Rent index   Wage index
    Interval        Quarter      Quarter
    Count                40           40
    Code              R100X        W200Y
    2010-01-01        136.1        102.9

Some facts are numbers, so such a row is told from a case by its label, in the first column.
"""

import re

import numpy as np

from omegapath.reader.cells.column import Column, Kind

_MOST_FACTS = 30
_FACT = re.compile(
    r"(?i)(no\.? |number )?(of )?(n|obs|observations|count|decimals?|decimal places|precision)\.?:?"
    r"|(units?( of measure(ment)?| multiplier)?|multiplier|scale|magnitude|currency|frequency):?"
    r"|(series|data|collection|survey) \w+:?|(code|id|mnemonic|source|type|description):?"
    r"|(base|first|last|start|end|reference|release) (year|period|date|obs\w*|updated?):?"
)


def count_facts(columns: list[Column], kinds: np.ndarray, rows: np.ndarray) -> int:
    """Return how many of the first `rows` are facts. `kinds` has a row for each row of cells."""
    filled = np.flatnonzero((kinds != Kind.EMPTY).any(axis=0))
    if len(filled) < 2:
        return 0
    stub = columns[filled[0]]  # the column of the rows' labels
    top = rows[: min(_MOST_FACTS, len(rows) - 2)]
    body = rows[len(rows) // 2 :]
    is_numeric = _is_mostly(kinds[body] == Kind.NUMBER, kinds[body] > Kind.MISSING)
    is_numeric[filled[0]] = False
    if not is_numeric.any():
        return 0
    # Where the cases go by dates or numbers, a label with no digit is enough to stand out.
    has_digit = stub.where(lambda shape: any(map(str.isdigit, shape)))
    is_numbered = has_digit[body].mean() > 0.9

    count = 0
    for number, row in enumerate(top, start=1):
        is_named = bool(_FACT.fullmatch(stub.cell(row)))
        stands_out = is_numbered and not has_digit[row]
        has_words = (kinds[row, is_numeric] > Kind.NUMBER).any()
        has_numbers = (kinds[row, is_numeric] == Kind.NUMBER).any()
        is_wordy = has_words and not has_numbers
        if not (is_named or stands_out or is_wordy) or _recurs(stub, row, rows[number:]):
            break
        # Any other row may be a case, such as Baseline, unless a sure fact follows it.
        is_plain_fact = is_named and (stands_out or has_words) and len(stub.cell(row)) > 1
        if is_plain_fact or (is_wordy and stands_out and _has_own_words(columns, kinds, row, body)):
            count = number
    return count


def _is_mostly(is_so: np.ndarray, is_counted: np.ndarray) -> np.ndarray:
    return 2 * is_so.sum(axis=0) > is_counted.sum(axis=0)


def _recurs(column: Column, row: int, others: np.ndarray) -> bool:
    places = column.distinct[1]
    return bool((places[others] == places[row]).any())


def _has_own_words(columns: list[Column], kinds: np.ndarray, row: int, body: np.ndarray) -> bool:
    """A word that the cases have too is a level, or a mark for no value."""
    worded = (columns[place] for place in np.flatnonzero(kinds[row] == Kind.WORD))
    return not any(_recurs(column, row, body) for column in worded)
