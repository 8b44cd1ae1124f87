"""What a small chart shows. `report.svg` draws it for a page, and `plots.charts` in matplotlib."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from omegapath.display.tidy.palette import COLORS, GREY

Kind = Literal["line", "dashed", "band", "dots", "rings", "diamonds", "ticks"]


@dataclass(frozen=True)
class Series:
    """NaN breaks a line or a band. `size` is a line's width or a marker's, in points."""

    kind: Kind
    x: ArrayLike
    y: ArrayLike
    color: str = COLORS[0]
    label: str = ""  # for the legend
    size: float = 1.3
    opacity: float = 1.0
    top: ArrayLike | None = None  # a band's other edge


@dataclass(frozen=True)
class Axis:
    label: str = ""
    scale: Literal["linear", "log", "days"] = "linear"  # days count from 1970
    limits: tuple[float, float] | None = None
    ticks: dict[float, str] | None = None
    rule: float | None = None  # where a line crosses the chart


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: list[Series]
    callouts: list[tuple[float, float, str]] = field(default_factory=list)  # text at a point
    has_legend: bool = True


def in_grey(lines: list[np.ndarray]) -> Series:
    """Return several lines, each of shape (points, 2), as one faint series."""
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([gap, *(part for line in lines for part in (line, gap))]).T
    return Series("line", x, y, GREY, size=0.6, opacity=0.8)


def shortened(text: str, limit: int) -> str:
    """Return one line. The middle goes, as a term's end tells it from its neighbours."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    if len(line) <= limit:
        return line
    return f"{line[: limit // 2]}…{line[len(line) - (limit - 1 - limit // 2) :]}"
