"""The plain text that results print. Numbers go under the names of their attributes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.problem.columns import Names

_MOST_ROWS = 40


def heading(title: str, **numbers: Any) -> str:
    """A title, then each number that is not None."""
    shown = (f"{name}={_cell(value)}" for name, value in numbers.items() if value is not None)
    return f"{title}: {', '.join(shown)}"


def table(**columns: Any) -> str:
    """Columns under their names, with text to the left and numbers to the right."""
    aligned = []
    for name, values in columns.items():
        cells = [name, *map(_cell, values[:_MOST_ROWS])]
        align = str.ljust if len(values) and isinstance(values[0], str) else str.rjust
        aligned.append([align(cell, max(map(len, cells))) for cell in cells])
    lines = ["  ".join(row).rstrip() for row in zip(*aligned, strict=True)]
    more = len(values) - _MOST_ROWS
    return "\n".join(lines + [f"and {more:,} more"] * (more > 0))


def term_names(names: Names, p: int) -> np.ndarray:
    return np.array(["intercept", *(names or (f"column {j}" for j in range(p)))], object)


def largest(values: Floats, **others: Floats) -> str:
    """A table of the five cases with the largest Cook's distances."""
    cases = np.argsort(-values, kind="stable")[:5]
    return table(
        case=cases, cooks_distance=values[cases], **{k: v[cases] for k, v in others.items()}
    )


def breakpoints(title: str, name: str, values: Floats, **numbers: Any) -> str:
    """A path's heading, and the first and last of its breakpoints."""
    cells = [_cell(value) for value in (values if len(values) < 9 else values[np.r_[:4, -4:0]])]
    cells[4:4] = ["..."] * (len(values) >= 9)
    return f"{heading(title, **numbers)}\n{name}: {', '.join(cells) or 'none'}"


def footnotes(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """A mark for each row, and a line for each distinct note among the rows that are shown."""
    distinct = dict.fromkeys(filter(None, notes[:_MOST_ROWS]))
    marks = {note: f"[{number}]" for number, note in enumerate(distinct, 1)}
    return [marks.get(note, "") for note in notes], [f"{marks[note]} {note}" for note in marks]


def _cell(value: Any) -> str:
    return f"{value + 0.0:.6g}" if isinstance(value, float) else str(value)
