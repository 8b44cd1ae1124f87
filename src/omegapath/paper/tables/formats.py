"""A table's numbers, its text for a reader, and that text as Markdown."""

import re
from typing import NamedTuple

import pandas as pd

_NUMBER = re.compile(r"[−–]?[\d.,-]*(e[+-]\d+)?( \(.*\))?†?")


class Table(NamedTuple):
    """Unrounded numbers, and the text that a reader sees."""

    data: pd.DataFrame
    display: pd.DataFrame
    keys: int = 1  # how many of the first columns of the display name a row


def fixed(values: pd.Series, decimals: int) -> pd.Series:
    """Return the numbers as text, with a true minus sign, and a dash where one is missing."""
    text = values.map(lambda value: f"{value:z.{decimals}f}".replace("-", "−"))
    return text.where(values.notna(), "–")


def bracketed(values: pd.Series, in_brackets: pd.Series, decimals: int) -> pd.Series:
    """Return text such as "1.25 (0.03)"."""
    return fixed(values, decimals) + " (" + fixed(in_brackets, decimals) + ")"


def markdown(display: pd.DataFrame, heading: str, caption: str) -> str:
    """Return a pipe table under its caption."""
    return f"**{heading}.** {caption}\n\n{pipe_table(display)}\n"


def pipe_table(display: pd.DataFrame) -> str:
    cells = display.astype(str).map(lambda text: text.replace("|", r"\|"))
    alignment = ["right" if numeric else "left" for numeric in numeric_columns(display)]
    return cells.to_markdown(index=False, disable_numparse=True, colalign=alignment)


def numeric_columns(display: pd.DataFrame) -> list[bool]:
    """Say of each column whether it holds formatted numbers or dates, which align right."""
    return [all(_NUMBER.fullmatch(str(cell)) for cell in display[name]) for name in display]
