"""One colour-blind-safe print style, and saving that gives the same bytes every time."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

# Okabe and Ito's palette, without the yellow that vanishes on white.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#9A9A9A"
LINE_STYLES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "P")
# Light to dark, so that the order survives printing in grey.
SHADES = ListedColormap(matplotlib.colormaps["YlGnBu"](np.linspace(0.15, 1, 256)))
PAGE_WIDTH = 7.0  # inches

_FONT = "DejaVu Sans"  # ships with matplotlib, so it is the same everywhere
_STYLE = {
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9.5,
    "figure.labelsize": 9,
    "figure.titlesize": 10,
    "font.family": _FONT,
    "font.size": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 200,
    "xtick.labelsize": 8,
    "xtick.major.width": 0.6,
    "ytick.labelsize": 8,
    "ytick.major.width": 0.6,
}
_NO_STAMPS: dict[str, dict[str, None]] = {
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    ".png": {"Software": None},
}


@contextmanager
def style() -> Iterator[None]:
    """Draw in the project's style, whatever the user's matplotlibrc says. Also a decorator."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def subplots(
    rows: int = 1,
    columns: int = 1,
    *,
    height: float = 2.6,
    width: float = PAGE_WIDTH,
    **options: Any,
) -> tuple[Figure, np.ndarray]:
    """Return a figure, `height` inches a row, and its 2-D array of axes. Needs no pyplot."""
    figure = Figure(figsize=(width, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def save(figure: Figure, *paths: str | os.PathLike[str]) -> None:
    """Write the figure to each .pdf or .png path, with no date or version in the file."""
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        with style():
            figure.savefig(path, metadata=_NO_STAMPS[path.suffix])
            figure.set_layout_engine("none")  # the slow part; one layout serves every format


def png_bytes(figure: Figure) -> bytes:
    """Render the figure for embedding in a report."""
    buffer = io.BytesIO()
    with style():
        figure.savefig(buffer, format="png", metadata=_NO_STAMPS[".png"])
    return buffer.getvalue()


def literal(text: object, limit: int = 40) -> str:
    """Return a user's text as a one-line label in which `$` does not start a formula."""
    line = " ".join(str(text).split())
    if len(line) > limit:
        line = line[: limit - 1] + "…"
    return line.replace("$", r"\$")


def can_draw(text: str) -> bool:
    """Tell whether the style's font has every character of the text."""
    font = get_font(findfont(_FONT))
    return all(font.get_char_index(ord(character)) for character in text)


def tau_label(tau: float) -> str:
    """Return a panel title such as τ = 0.1."""
    return rf"$\tau = {tau:g}$"
