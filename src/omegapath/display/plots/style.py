"""One colour-blind-safe print style, and saving that gives the same bytes every time."""

import os
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from omegapath.display.plots.fitting import lay_out
from omegapath.display.tidy.palette import COLORS

LINE_STYLES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P")
# Light to dark, so that the order survives printing in grey.
SHADES = ListedColormap(matplotlib.colormaps["YlGnBu"](np.linspace(0.15, 1, 256)))
PAGE_WIDTH = 7.0  # inches
_NARROWEST = 5.4  # inches that hold three panels in full-size type
_DPI = 200

_FONT = "DejaVu Sans"  # ships with matplotlib, so it is the same everywhere
_FONT_SIZE = 9
_STYLE = {
    "axes.formatter.limits": (-3, 5),
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9.5,
    "figure.labelsize": 9,
    "figure.titlesize": 10,
    "font.family": _FONT,
    "font.size": _FONT_SIZE,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": _DPI,
    "svg.hashsalt": "omegapath",  # or its ids are random
    "xtick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.labelsize": 8,
    "ytick.major.width": 0.6,
}
_LENGTHS = [
    *(key for key in _STYLE if key.endswith(("size", "width"))),
    *("axes.labelpad", "axes.titlepad", "figure.constrained_layout.w_pad"),
    *(f"{axis}tick.major.{length}" for axis in "xy" for length in ("pad", "size")),
]
_NO_STAMPS: dict[str, dict[str, None]] = {
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    ".png": {"Software": None},
    ".svg": {"Creator": None, "Date": None},
}


@contextmanager
def style(width: float = PAGE_WIDTH) -> Iterator[None]:
    """Draw in the project's style, whatever the user's matplotlibrc says. Also a decorator.

    Figures are `width` inches wide. In a very narrow one, the type shrinks.
    """
    shrink = min(1, width / _NARROWEST)
    with matplotlib.style.context(["default", _STYLE]):
        settings: Any = matplotlib.rcParams
        settings.update({key: shrink * settings[key] for key in _LENGTHS})
        settings["figure.figsize"] = width, width
        yield


def subplots(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 2.6,
    width: float | None = None,
    **options: Any,
) -> tuple[Figure, np.ndarray]:
    """Return a figure, `height` inches a row, and its 2-D array of axes. Needs no pyplot.

    Without a `width` it takes the style's, and the height is that at `PAGE_WIDTH`.
    """
    if width is None:
        width = matplotlib.rcParams["figure.figsize"][0]
        # Labels keep their size down to the narrowest, so the height falls by less than the width.
        height *= (max(width, _NARROWEST) / PAGE_WIDTH) ** 0.5 * min(1, width / _NARROWEST)
    figure = Figure(figsize=(width, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def type_size(points: float) -> float:
    """Return a font size, shrunk as the current style's type is."""
    return points * matplotlib.rcParams["font.size"] / _FONT_SIZE


def save(
    figure: Figure, *paths: str | os.PathLike[str], dpi: float = _DPI, footnote: str = ""
) -> None:
    """Write the figure to each .pdf, .png or .svg path, with no date or version in the file."""
    with style(figure.get_figwidth()):
        lay_out(figure)
        page = _with_footnote(figure, footnote) if footnote else None
        for path in map(Path, paths):
            path.parent.mkdir(parents=True, exist_ok=True)
            figure.savefig(path, dpi=dpi, bbox_inches=page, metadata=_NO_STAMPS[path.suffix])


def _with_footnote(figure: Figure, text: str) -> Bbox:
    """Write the text under the figure, and return the page that holds both, in inches."""
    width, height = figure.get_size_inches()
    inches_a_line = 1.3 * type_size(8) / 72
    lines = textwrap.wrap(text, int(2.3 * width / inches_a_line))
    figure.text(0.5, 0, "\n".join(lines), ha="center", va="top", fontsize=type_size(8))
    return Bbox([[0, -(len(lines) + 0.5) * inches_a_line], [width, height]])


def literal(text: object, limit: int = 40) -> str:
    """Return a user's text as a one-line label in which `$` does not start a formula."""
    line = " ".join(str(text).split())
    if len(line) > limit:
        line = line[: limit - 1] + "…"
    return line.replace("$", r"\$")


def tau_label(tau: float) -> str:
    """Return a panel title such as τ = 0.1."""
    return rf"$\tau = {tau:g}$"
