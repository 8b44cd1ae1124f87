"""A table's stored forms: unrounded CSV, and rounded Markdown and LaTeX."""

import re
from typing import NamedTuple

import pandas as pd

_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "–": "--",
        "²": "$^2$",
        "†": r"$^\dagger$",
        "′": "$'$",
        "−": "$-$",
        "<": "$<$",
        ">": "$>$",
        "|": "$|$",
        "≤": r"$\le$",
        "≥": r"$\ge$",
        "≈": r"$\approx$",
        "→": r"$\to$",
        "√": r"$\surd$",
        "δ": r"$\delta$",
        "λ": r"$\lambda$",
        "ρ": r"$\rho$",
        "τ": r"$\tau$",
        "ω": r"$\omega$",
    }
)
_LONGEST_UNWRAPPED = 30  # characters
_NUMBER = re.compile(r"[−–]?[\d.,-]*(e[+-]\d+)?( \(.*\))?†?")


class Table(NamedTuple):
    """Unrounded numbers, and the text that a reader sees."""

    data: pd.DataFrame
    display: pd.DataFrame


def fixed(values: pd.Series, decimals: int) -> pd.Series:
    """Return the numbers as text, with a true minus sign, and a dash where one is missing."""
    text = values.map(lambda value: f"{value:z.{decimals}f}".replace("-", "−"))
    return text.where(values.notna(), "–")


def bracketed(values: pd.Series, in_brackets: pd.Series, decimals: int) -> pd.Series:
    """Return text such as "1.25 (0.03)"."""
    return fixed(values, decimals) + " (" + fixed(in_brackets, decimals) + ")"


def markdown(display: pd.DataFrame, heading: str, caption: str) -> str:
    """Return a pipe table under its caption."""
    cells = display.astype(str).map(lambda text: text.replace("|", r"\|"))
    alignment = ["right" if numeric else "left" for numeric in numeric_columns(display)]
    body = cells.to_markdown(index=False, disable_numparse=True, colalign=alignment)
    return f"**{heading}.** {caption}\n\n{body}\n"


def latex(display: pd.DataFrame, caption: str, label: str) -> str:
    """Return a float that needs the packages booktabs and graphicx."""
    long_text = display.astype(str).map(len).max() > _LONGEST_UNWRAPPED
    alignment = "".join(
        "r" if numeric else r"p{0.3\linewidth}" if wraps else "l"
        for numeric, wraps in zip(numeric_columns(display), long_text, strict=True)
    )
    header, *rows = (
        " & ".join(str(cell).translate(_LATEX) for cell in row) + r" \\"
        for row in [display.columns, *display.itertuples(index=False)]
    )
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{caption.translate(_LATEX)}}}",
        rf"\label{{tab:{label}}}",
        r"\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        header,
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def numeric_columns(display: pd.DataFrame) -> list[bool]:
    """Say of each column whether it holds formatted numbers or dates, which align right."""
    return [all(_NUMBER.fullmatch(str(cell)) for cell in display[name]) for name in display]
