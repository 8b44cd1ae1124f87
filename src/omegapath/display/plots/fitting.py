"""Lay a figure out so that no title or axis label runs off it, or into its neighbour."""

import re

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

_ROUNDS = 8
_MOST_LINES = 3
_CLEARANCE = 0.1  # inches between two texts
_SHRINK = 0.88


def lay_out(figure: Figure) -> None:
    """Fix the panels' places, once for every format, and wrap the texts that are too long."""
    engine = figure.get_layout_engine()
    if engine is None:
        return
    FigureCanvasAgg(figure)  # measures the text
    _typeset_powers(figure)
    engine.execute(figure)
    titles = {ax: ax.title for ax in figure.axes if ax.get_title()}
    labels = {ax: ax.xaxis.label for ax in figure.axes if ax.get_xlabel()}
    for _ in range(_ROUNDS):
        # Every text of a crowded kind that is wider than its panel, so that the panels look alike.
        long = [
            text
            for texts in (titles, labels)
            if _are_crowded(figure, texts)
            for ax, text in texts.items()
            if text.get_window_extent().width > ax.bbox.width
        ]
        if not long:
            break
        for text in long:
            _narrow(text)
        engine.execute(figure)
    figure.set_layout_engine(None)  # with even a placeholder, each save would draw twice


def _typeset_powers(figure: Figure) -> None:
    """Write a common factor as ×10⁶ and not 1e6. Other axes are spared the slow typesetting."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter):
            formatter.set_locs(axis.get_majorticklocs().tolist())
            formatter.set_useMathText(bool(formatter.get_offset()))


def _are_crowded(figure: Figure, texts: dict[Axes, Text]) -> bool:
    boxes = [text.get_window_extent() for text in texts.values()]
    return any(
        box.x0 < 0
        or box.x1 > figure.bbox.x1
        or box.padded(_CLEARANCE * figure.dpi, 0).count_overlaps(boxes) > 1
        for box in boxes
    )


def _narrow(text: Text) -> None:
    """Break the longest line at a comma, a bracket or a space. Failing that, shrink the type."""
    lines = text.get_text().split("\n")
    line = max(lines, key=len)
    spaces = [
        space.start()
        for space in re.finditer(r"(?<![=<>]) (?![=<>])", line)
        if line[: space.start()].count("$") % 2 == 0  # outside a formula
    ]
    if not spaces or len(lines) >= _MOST_LINES:
        text.set_fontsize(_SHRINK * float(text.get_fontsize()))
        return
    commas = [at for at in spaces if line[at - 1] == ","]
    brackets = [at for at in spaces if line[at + 1 :].startswith("(")]
    at = min(commas or brackets or spaces, key=lambda at: abs(at - len(line) / 2))
    lines[lines.index(line)] = f"{line[:at].removesuffix(',')}\n{line[at + 1 :]}"
    text.set_text("\n".join(lines))
