"""Small panels for a screen, drawn quickly: no typeset mathematics, and a layout in one pass."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from omegapath.plots.style import style

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def panel_style() -> Iterator[None]:
    with style(), matplotlib.rc_context({"axes.formatter.use_mathtext": False}):
        yield


def log_axes(ax: Axes, which: str) -> None:
    """Make "x", "y" or "xy" logarithmic, after the data are drawn, with ticks in plain text."""
    for name in which:
        ax.set(**{f"{name}scale": "log"})
        axis = getattr(ax, f"{name}axis")
        low, high = axis.get_view_interval()
        steps = (1,) if high > 1000 * low else (1, 3) if high > 100 * low else (1, 2, 5)
        axis.set_major_locator(LogLocator(subs=steps, numticks=6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: plain_number(value)))
        axis.set_minor_locator(NullLocator())


def plain_number(value: float) -> str:
    if value <= 0 or 1e-3 <= value < 1e6:
        return f"{value:,g}"
    power = math.floor(math.log10(value) + 1e-9)
    digits = f"{value / 10.0**power:.3g}"
    return f"{digits}×".removeprefix("1×") + "10" + str(power).translate(_SUPERSCRIPTS)
