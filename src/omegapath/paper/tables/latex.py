"""A table as LaTeX that fits the page at a readable size, with no scaling.

Widths are estimated from Computer Modern's. Headings and prose wrap, and a table that is still too
wide is set as several, one above the other, which repeat its key columns.
"""

import math
import re
from typing import NamedTuple

import pandas as pd

from omegapath.display.latex import escape
from omegapath.paper.tables.formats import numeric_columns

TEXT_WIDTH = 390  # points, in a 12 pt article
_EM = 10  # points, for \footnotesize there
_GAPS = (4, 12)  # the least and the most points between two columns
_PROSE = 20  # a column of text with a cell of more characters may wrap
_NARROWEST_PROSE = 70  # points

# In ems, rounded up. Any other character counts as a capital.
_WIDTHS = {
    character: width
    for characters, width in [
        (".,:;'|ilj", 0.28),
        (" -f′", 0.34),
        ("()rstI", 0.4),
        ("cez†²", 0.45),
        ("0123456789–/$_agoδ", 0.5),
        ("bdhknpquvxyρτS", 0.56),
        ("λω", 0.66),
        ("%m√", 0.84),
        ("MW→", 1.03),
    ]
    for character in characters
}
_CAPITAL = 0.79


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool

    @property
    def is_prose(self) -> bool:
        return not self.numeric and max(map(len, self.cells), default=0) > _PROSE

    @property
    def unwrapped(self) -> float:
        return max(map(_width, [*self.cells, *_phrases(self.heading)]))

    @property
    def narrowest(self) -> float:
        if not self.is_prose:
            return self.unwrapped
        words = " ".join([self.heading, *self.cells]).split()
        return max(_NARROWEST_PROSE, *map(_width, words))


def latex(display: pd.DataFrame, caption: str, label: str, keys: int = 1) -> str:
    """Return a float that needs the package booktabs. The first `keys` columns name a row."""
    columns = [
        _Column(str(name), [str(cell) for cell in display[name]], numeric)
        for name, numeric in zip(display, numeric_columns(display), strict=True)
    ]
    parts = [_tabular([*columns[:keys], *part]) for part in _split(columns[:keys], columns[keys:])]
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escape(caption)}}}",
        rf"\label{{tab:{label}}}",
        r"\medskip",
        r"\footnotesize",
        "\n\\par\\medskip\n".join(parts),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _split(keys: list[_Column], others: list[_Column]) -> list[list[_Column]]:
    """Deal the columns into the fewest equal runs that each fit beside the keys."""
    for count in range(1, len(others)):
        size = math.ceil(len(others) / count)
        parts = [others[start : start + size] for start in range(0, len(others), size)]
        if all(_spare([*keys, *part]) >= 0 for part in parts):
            return parts
    return [[column] for column in others] or [[]]


def _spare(columns: list[_Column]) -> float:
    return TEXT_WIDTH - sum(column.narrowest for column in columns) - _GAPS[0] * (len(columns) - 1)


def _tabular(columns: list[_Column]) -> str:
    # Spare room goes to the gaps, then to the prose, and last to the headings.
    gap = min(_GAPS[1], _GAPS[0] + max(0, _spare(columns)) / max(1, len(columns) - 1))
    widths = [column.narrowest for column in columns]
    for wishes in (
        [column.unwrapped for column in columns],
        [_width(column.heading) for column in columns],
    ):
        spare = max(0, TEXT_WIDTH - sum(widths) - gap * (len(columns) - 1))
        lacks = [max(0, wish - width) for wish, width in zip(wishes, widths, strict=True)]
        share = min(1, spare / (sum(lacks) or 1))
        widths = [width + share * lack for width, lack in zip(widths, lacks, strict=True)]

    sized = list(zip(columns, widths, strict=True))
    cells = [[_cell(text, width) for text in column.cells] for column, width in sized]
    rows = [" & ".join(row) + r" \\" for row in zip(*cells, strict=True)]
    for row in reversed(_group_starts(columns[0].cells)):
        rows.insert(row, r"\addlinespace")
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    lines = [
        rf"\setlength{{\tabcolsep}}{{{math.floor(5 * gap) / 10}pt}}",
        rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
        r"\toprule",
        " & ".join(_heading(column, width) for column, width in sized) + r" \\",
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def _group_starts(first_cells: list[str]) -> list[int]:
    """Return the rows at which the first column changes, if it names groups of rows."""
    starts = [row for row in range(1, len(first_cells)) if first_cells[row] != first_cells[row - 1]]
    return starts if 2 * len(starts) < len(first_cells) - 1 else []


def _heading(column: _Column, width: float) -> str:
    first, *phrases = _phrases(column.heading)
    lines = [first]
    for phrase in phrases:
        if _width(joined := f"{lines[-1]} {phrase}") <= width + 1e-6:
            lines[-1] = joined
        else:
            lines.append(phrase)
    if len(lines) == 1:
        return _escape(column.heading)
    stacked = r" \\ ".join(map(_escape, lines))
    side = "r" if column.numeric else "l"
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _cell(text: str, width: float) -> str:
    if _width(text) <= width + 1e-6:
        return _escape(text)
    return rf"\parbox[t]{{{math.floor(width)}pt}}{{\raggedright {_escape(text)}\strut}}"


def _phrases(heading: str) -> list[str]:
    """Split a heading at its spaces, but not inside an equation such as τ = 0.1."""
    return re.split(r"(?<!=) (?!=)", heading)


def _width(text: str) -> float:
    return _EM * sum(_WIDTHS.get(character, _CAPITAL) for character in text)


def _escape(text: str) -> str:
    return escape(text).replace(r"N\_$\lambda$", r"$N_\lambda$")
