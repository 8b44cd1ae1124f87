"""Draw a chart as SVG.

matplotlib takes a third of a second for each panel, and as long again to import, which is most of
an analysis. Here the browser sets the text, so it also has every script's letters.
"""

import html
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from omegapath.display.tidy.charts import Axis, Chart, Series, shortened
from omegapath.display.tidy.palette import GREY
from omegapath.display.tidy.ticks import ticks

_FONT = 12  # pixels
_SMALL = 11  # pixels
_LINE = 15  # pixels
_PIXELS = 4 / 3  # in a point
_MARGIN = 0.05  # around the data, as a share of their range
_FAR = 1e5  # pixels, beyond which a browser loses a line
_DASHES = {"dashed": ' stroke-dasharray="5 3"'}
_SHAPES = {  # of size 1
    "dots": '<circle r=".5" fill="{}"/>',
    "rings": '<circle r=".5" fill="none" stroke="{}" stroke-width=".14"/>',
    "diamonds": '<path d="M-.7 0 0 .7 .7 0 0-.7z" fill="{}" stroke="#fff" stroke-width=".1"/>',
    "ticks": '<path d="M-.5 0h1" stroke="{}" stroke-width=".1"/>',
}


@dataclass
class _Scale:
    """From data to pixels."""

    axis: Axis
    low: float
    high: float
    start: float = 0.0
    end: float = 1.0

    @classmethod
    def of(cls, axis: Axis, values: list[ArrayLike]) -> "_Scale":
        scale = cls(axis, 0.0, 1.0)
        if axis.limits is not None:
            return cls(axis, *scale._straight(axis.limits))
        rule = [] if axis.rule is None else [axis.rule]
        known = scale._straight(np.concatenate([rule, *map(np.ravel, values)]))
        known = known[np.isfinite(known)]
        if len(known):
            low = known.min()
            high = known.max()
            is_flat = high - low <= 1e-12 * abs(high)
            room = (0.1 * abs(high) or 1.0) if is_flat else _MARGIN * (high - low)
            scale.low = low - room
            scale.high = high + room
        return scale

    def __call__(self, values: ArrayLike) -> np.ndarray:
        shares = (self._straight(values) - self.low) / (self.high - self.low)
        pixels = self.start + shares * (self.end - self.start)
        return np.where(np.isfinite(pixels), np.clip(pixels, -_FAR, _FAR), np.nan)

    def ticks(self, most: int) -> dict[float, str]:
        ends = np.array([self.low, self.high])
        low, high = 10**ends if self.axis.scale == "log" else ends
        return self.axis.ticks or ticks(self.axis.scale, low, high, most)

    def _straight(self, values: ArrayLike) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.log10(values) if self.axis.scale == "log" else np.asarray(values, float)


def draw(chart: Chart, width: int, height: int) -> bytes:
    """`height` is that of the plotting area. The labels and the legend add to it."""
    x = _Scale.of(chart.x, [each.x for each in chart.series])
    y = _Scale.of(chart.y, [v for s in chart.series for v in (s.y, s.top) if v is not None])
    y_ticks = y.ticks(6 if height > 160 else 5)
    left = max(22, *map(_width, ["", *y_ticks.values()])) + 9 + (_LINE + 3) * bool(chart.y.label)
    x.start = left
    x.end = width - 14
    y.end = 22 if chart.title else 8
    y.start = y.end + height
    x_labels, below = _x_labels(x, y.start, width)

    parts = [_text(width / 2, 14, chart.title, width, size=_FONT + 1)]
    parts.append(
        f'<svg x="{x.start:.1f}" y="{y.end}" width="{x.end - x.start:.1f}" height="{height}"'
    )
    parts.append(f' viewBox="{x.start:.1f} {y.end} {x.end - x.start:.1f} {height}">')  # it clips
    if chart.y.rule is not None:
        parts.append(_stroke(f"M{x.start:.1f} {y(chart.y.rule):.1f}H{x.end}", GREY, 0.8))
    if chart.x.rule is not None:
        rule = f"M{x(chart.x.rule):.1f} {y.start}V{y.end}"
        parts.append(_stroke(rule, "#000", 0.8, ' stroke-dasharray="2 3"'))
    for number, series in enumerate(chart.series):
        top = None if series.top is None else y(series.top)
        parts.append(_series(series, number, x(series.x), y(series.y), top))
    parts += [
        "</svg>",
        _stroke(f"M{x.start:.1f} {y.end}V{y.start}H{x.end}", "#000", 0.8),
        *x_labels,
    ]
    for value, label in y_ticks.items():
        parts.append(_stroke(f"M{x.start:.1f} {y(value):.1f}h-4", "#000", 0.8))
        parts.append(_text(x.start - 6, float(y(value)) + 4, label, width, "end", _SMALL))
    parts.append(_text(12, y.end + height / 2, chart.y.label, height + 40, angle=-90))
    parts.append(_text((x.start + x.end) / 2, below + _LINE, chart.x.label, x.end - x.start + 20))
    parts += _callouts(chart, x, y)
    keys, bottom = _legend(chart, width, below + _LINE + 5)
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom:.0f}" '
        f'viewBox="0 0 {width} {bottom:.0f}" font-family="Helvetica, Arial, sans-serif">'
    )
    return "".join([head, *parts, *keys, "</svg>"]).encode()


def _x_labels(x: _Scale, baseline: float, width: int) -> tuple[list[str], float]:
    """Return the ticks, fewer or slanted if they would touch, and how far down they reach."""
    for most in range(7, 1, -1):
        labels = x.ticks(most)
        widest = max(map(_width, ["", *labels.values()]))
        is_clear = (np.diff(x(list(labels))) > widest + 8).all()
        if is_clear:
            break
    parts = []
    for value, label in labels.items():
        at = float(x(value))
        parts.append(_stroke(f"M{at:.1f} {baseline}v4", "#000", 0.8))
        if is_clear:
            at = min(at, width - _width(label) / 2)
            parts.append(_text(at, baseline + 16, label, width, size=_SMALL))
        else:
            parts.append(_text(at + 4, baseline + 9, label, width, "end", _SMALL, -60))
    return parts, baseline + (17 if is_clear else 12 + 0.87 * widest)


def _series(
    series: Series, number: int, x: np.ndarray, y: np.ndarray, top: np.ndarray | None
) -> str:
    known = np.isfinite(x + y + (0 if top is None else top))
    size = series.size * _PIXELS
    opacity = f' opacity="{series.opacity:g}"'
    if series.kind in _SHAPES:
        if not known.any():
            return ""
        shape = _SHAPES[series.kind].format(series.color)
        # A path's markers cost a few bytes each, and darken where they overlap.
        return (
            f'<marker id="m{number}" markerUnits="userSpaceOnUse" overflow="visible">'
            f'<g transform="scale({size:.2f})"{opacity}>{shape}</g></marker>'
            f'<path d="M{-_FAR:.0f} 0L{_points(x[known], y[known])} {-_FAR:.0f} 0" fill="none" '
            f'marker-mid="url(#m{number})"/>'
        )
    runs = np.split(np.arange(len(x)), np.flatnonzero(~known))
    runs = [run[known[run]] for run in runs if known[run].any()]
    if top is None:
        path = "".join(f"M{_points(x[run], y[run])}" for run in runs)
        return _stroke(path, series.color, size, opacity + _DASHES.get(series.kind, ""))
    path = ""
    for run in runs:
        at, run = (x[run] + [-2, 2], np.repeat(run, 2)) if len(run) == 1 else (x[run], run)
        path += f"M{_points(at, y[run])} {_points(at[::-1], top[run][::-1])}z"
    return f'<path d="{path}" fill="{series.color}"{opacity}/>'


def _callouts(chart: Chart, x: _Scale, y: _Scale) -> list[str]:
    """Write each beside its point, on the side that covers the fewest points and no other."""
    if not chart.callouts:
        return []
    points = np.vstack([np.c_[x(each.x), y(each.y)] for each in chart.series])
    parts = []
    taken = np.empty((0, 4))
    for across, up, text in chart.callouts:
        at = np.array([x(across), y(up)])
        half = np.array([_width(text) / 2 + 2, 7])
        if not np.isfinite(at).all():
            continue
        sides = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1)])
        centres = at + np.vstack([sides * (half + gap) for gap in (5, 16, 30)])
        costs = [
            (np.abs(points - centre) < half + 2).all(axis=1).sum()
            + 1e4 * (np.abs(taken[:, :2] - centre) < half + taken[:, 2:]).all(axis=1).sum()
            + 1e4 * (centre - half < [x.start, y.end - 6]).sum()
            + 1e4 * (centre + half > [x.end + 12, y.start]).sum()
            for centre in centres
        ]
        centre = centres[np.argmin(costs)]
        taken = np.vstack([taken, [*centre, *half]])
        edge = np.clip(at, centre - half, centre + half)
        parts.append(_stroke(f"M{_points(*np.c_[at, edge])}", "#000", 0.6))
        parts.append('<g stroke="#fff" stroke-width="3" paint-order="stroke">')
        parts += [_text(centre[0], centre[1] + 4, text, 200, size=_SMALL), "</g>"]
    return parts


def _legend(chart: Chart, width: int, top: float) -> tuple[list[str], float]:
    lines: list[list[tuple[Series, str, float]]] = []
    for series in (each for each in chart.series if each.label and chart.has_legend):
        label = shortened(series.label, 36)
        room = 34 + _width(label)
        if not lines or room + sum(key[2] for key in lines[-1]) > width:
            lines.append([])
        lines[-1].append((series, label, room))
    parts = []
    number = len(chart.series)
    for line in lines:
        left = (width + 10 - sum(key[2] for key in line)) / 2
        top = top + _LINE
        for series, label, room in line:
            at = left + np.array([9.0] if series.kind in _SHAPES else [0.0, 18.0])
            level = np.full(len(at), top - 4)
            number = number + 1
            edges = (level + 4, level - 4) if series.kind == "band" else (level, None)
            parts.append(_series(replace(series, size=min(series.size, 13)), number, at, *edges))
            parts.append(_text(left + 23, top, label, width, "start", _SMALL))
            left += room
    return parts, top + 5


def _text(
    x: float,
    y: float,
    text: str,
    room: float,
    anchor: str = "middle",
    size: int = _FONT,
    angle: int = 0,
) -> str:
    if not text:
        return ""
    line = shortened(text, 200)
    while _width(line, size) > room and len(line) > 8:
        line = shortened(text, len(line) - 2)
    return (
        f'<text transform="translate({x:.1f} {y:.1f})rotate({angle})" font-size="{size}" '
        f'text-anchor="{anchor}">{html.escape(line)}</text>'
    )


def _width(text: str, size: int = _SMALL) -> float:
    """A little more than the text takes in any usual font."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "MW@%m" for c in text)
    capitals = sum(map(str.isupper, text))
    narrow = sum(c in " .,:;il()[]" for c in text)
    return size * (0.57 * len(text) + 0.4 * wide + 0.12 * capitals - 0.25 * narrow)


def _stroke(path: str, color: str, width: float, more: str = "") -> str:
    return (
        f'<path d="{path}" fill="none" stroke="{color}" stroke-width="{width:.2f}" '
        f'stroke-linejoin="round"{more}/>'
    )


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(map("{:.1f} {:.1f}".format, x.tolist(), y.tolist()))
