"""A model as a table for a paper, the quantiles side by side: in text, HTML and LaTeX."""

import html
import math
import re
import textwrap
import unicodedata
from dataclasses import dataclass

import numpy as np

from omegapath.display.latex import escape
from omegapath.display.numbers import aligned
from omegapath.display.text import count, one_line
from omegapath.method.inference.joint import RESAMPLES
from omegapath.method.inference.sample import CORRECTED, WIDENED
from omegapath.models.fitted import Fitted
from omegapath.models.inference import Estimates
from omegapath.models.printed_rows import Selection, shown_rows

_STARS = (0.05, 0.01, 0.001)
_MARK_WIDTH = len(_STARS)
_LINE = 88

Cell = tuple[str, str]  # a number, and the mark that hangs after it
Row = tuple[str, list[Cell]]


@dataclass(frozen=True)
class Printout:
    title: str
    heads: list[str]
    sections: list[list[Row]]
    notes: list[str]

    @classmethod
    def of(
        cls, fitted: Fitted, estimates: list[Estimates], selection: Selection | None = None
    ) -> "Printout":
        rows, notes = _coefficient_rows(fitted, estimates, selection or Selection())
        sections = [section for section in (rows, _tuning_rows(fitted)) if section]
        title = f"Quantile regression: {fitted.formula}"
        heads = [f"τ = {tau:g}" for tau in fitted.taus]
        return cls(title, heads, sections, [*_about(fitted, estimates), *notes])

    def text(self) -> str:
        head: Row = ("", [(text, "") for text in self.heads])
        rows = [head, *(row for section in self.sections for row in section)]
        left = max(_width(one_line(name)) for name, _ in rows)
        widths = [max(len(cells[at][0]) for _, cells in rows) for at in range(len(self.heads))]

        def line(row: Row) -> str:
            name = one_line(row[0])
            cells = (
                f"{number:>{width + 2}}{mark:<{_MARK_WIDTH}}"
                for (number, mark), width in zip(row[1], widths, strict=True)
            )
            return (name + " " * (left - _width(name)) + "".join(cells)).rstrip()

        rule = "-" * (left + sum(width + 2 + _MARK_WIDTH for width in widths))
        lines = [*textwrap.wrap(one_line(self.title), max(_LINE, len(rule))), rule, line(head)]
        for section in self.sections:
            lines += [rule, *map(line, section)]
        notes = (textwrap.fill(one_line(note), max(_LINE, len(rule))) for note in self.notes)
        return "\n".join([*lines, rule, *notes])

    def html(self) -> str:
        def line(row: Row) -> str:
            cells = "".join(
                f'<td style="text-align:right">{number}<span style="display:inline-block;'
                f'width:1.6em;text-align:left">{mark}</span></td>'
                for number, mark in row[1]
            )
            return f'<tr><th style="text-align:left">{_for_html(row[0])}</th>{cells}</tr>'

        heads = "".join(f'<th style="text-align:center">{text}</th>' for text in self.heads)
        bodies = "".join(
            f'<tbody style="border-bottom:1px solid">{"".join(map(line, section))}</tbody>'
            for section in self.sections
        )
        return (
            f"<div><p><b>{_for_html(self.title)}</b></p>"
            '<table style="border-collapse:collapse;border-top:1px solid">'
            f'<thead style="border-bottom:1px solid"><tr><th></th>{heads}</tr></thead>{bodies}'
            f"</table><p><small>{'<br>'.join(map(_for_html, self.notes))}</small></p></div>"
        )

    def latex(self) -> str:
        def cell(number: str, mark: str) -> str:
            number = re.sub(r"e\+?(-?)0*(\d+)", r"\\times 10^{\1\2}", number).replace(",", "{,}")
            text = f"${number}$" if number else ""
            if not mark:
                return text
            hanging = mark if mark == ")" else f"$^{{{mark}}}$"
            return rf"{text}\rlap{{{hanging}}}"

        def line(row: Row) -> str:
            return " & ".join([escape(row[0]), *(cell(*each) for each in row[1])]) + r" \\"

        columns = r"r@{\hspace{2em}}" * len(self.heads)
        lines = [rf"\begin{{tabular}}{{l{columns}}}", r"\hline"]
        lines.append(" & ".join(["", *map(escape, self.heads)]) + r" \\")
        for section in self.sections:
            lines += [r"\hline", *map(line, section)]
        notes = " ".join(map(escape, [f"{self.title}.", *self.notes]))
        return "\n".join(
            [*lines, r"\hline", r"\end{tabular}", "", rf"{{\footnotesize {notes}}}", ""]
        )


def _coefficient_rows(
    fitted: Fitted, estimates: list[Estimates], selection: Selection
) -> tuple[list[Row], list[str]]:
    if not fitted.is_linear:
        return [], []
    values = np.array([each.estimate for each in estimates]).T
    errors = np.array([each.standard_error for each in estimates]).T
    curves = {1 + curve.places[0]: number for number, curve in enumerate(fitted.coding.curves)}
    shown, notes = shown_rows(fitted, values, selection)
    reasons: dict[str, str] = {}  # and their letters
    rows: list[Row] = []
    for term in shown:
        if term in curves:
            name = selection.names.get(term, fitted.coding.curves[curves[term]].label)
            degrees = [each.smoothing[curves[term]].degrees_of_freedom for each in fitted.fits]
            rows.append((f"{name}, df", [(f"{number:.1f}", "") for number in degrees]))
            continue
        digits = selection.decimals
        if digits is None:
            digits = _decimals(values[term], errors[term])
        cells = []
        for quantile, each in zip(fitted.fits, estimates, strict=True):
            mark = "*" * sum(each.p_value[term] < level for level in _STARS)
            if np.isnan(each.standard_error[term]) and not quantile.lam:
                mark = reasons.setdefault(each.note[term], chr(ord("a") + len(reasons) % 26))
            cells.append((aligned(each.estimate[term], digits), mark))
        rows.append((selection.names.get(term, fitted.terms[term]), cells))
        if np.isfinite(errors[term]).any():
            spreads = [
                (f"({aligned(e, digits)}", ")") if e >= 0 else ("", "") for e in errors[term]
            ]
            rows.append(("", spreads))
    if curves.keys() & set(shown):
        notes.append("df: a smooth's degrees of freedom. A straight line has 1.")
    return rows, [*notes, *(f"{mark}: No standard error. {why}" for why, mark in reasons.items())]


def _tuning_rows(fitted: Fitted) -> list[Row]:
    held_out = "Leave-one-out" if fitted.source.groups is None else "Leave-a-group-out"
    values: dict[str, list[float | None]] = {
        "λ": [each.lam for each in fitted.fits],
        "γ": [each.gamma for each in fitted.fits],
        f"{held_out} loss": [each.loss for each in fitted.fits],
    }
    return [
        (name, [(f"{number:.4g}", "") for number in numbers])
        for name, numbers in values.items()
        if any(numbers)
    ]


def _about(fitted: Fitted, estimates: list[Estimates]) -> list[str]:
    source = fitted.source
    size = count(source.cases, "case")
    if source.groups is not None:
        size += f" in {source.group_count:,} groups"
    if source.groups:
        size += f" of {source.groups}"
    if source.weights is not None:
        size += ", weighted"
    if source.weights:
        size += f" by {source.weights}"
    if source.dropped:
        size += f"; {source.dropped:,} more dropped for missing values"
    notes = [f"{size}."]
    if not fitted.is_linear:
        notes.append(f"A fit with the {fitted.kernel} kernel has no slopes.")
    elif any(each.lam for each in fitted.fits):
        notes.append(
            f"The {fitted.penalty} penalty shrinks the coefficients: they have no standard errors."
        )
    if any(np.isfinite(each.standard_error).any() for each in estimates):
        levels = ", ".join(f"{'*' * k} p < {level:g}" for k, level in enumerate(_STARS, start=1))
        notes.append(f"{_kind_of_errors(fitted)} in parentheses. {levels}.")
    adjustments = {adjustment for each in estimates for adjustment in each.adjustment}
    if CORRECTED in adjustments:
        notes.append("Some standard errors are corrected, because the usual ones failed a check.")
    if WIDENED in adjustments:
        notes.append("Some standard errors are widened, because few cases inform them.")
    return notes


def _kind_of_errors(fitted: Fitted) -> str:
    kind = {
        "auto": "sandwich standard errors",
        "nid": "sandwich standard errors (nid, unchecked)",
        "bootstrap": f"bootstrap standard errors ({RESAMPLES} resamples)",
    }[fitted.se.name]
    return kind.capitalize() if fitted.source.groups is None else f"Clustered {kind}"


def _decimals(values: np.ndarray, errors: np.ndarray) -> int | None:
    """Return enough for 3 digits of the largest value, and 2 of the least standard error."""
    sizes = [np.abs(values).max() / 100, *(errors[errors > 0] / 10)]
    sizes = [size for size in sizes if size > 0]
    if not sizes:
        return 0
    decimals = max(0, -math.floor(math.log10(min(sizes))))
    return decimals if decimals <= 7 and max(sizes) < 1e10 else None


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def _for_html(text: str) -> str:
    """A notebook reads what lies between dollar signs as mathematics, unless a tag parts them."""
    return html.escape(text).replace("$", "<span>$</span>")
