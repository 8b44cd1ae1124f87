"""Drawing shared by the paper's figures and the analysis report. Internal.

Everything here reads the tidy tables of `omegapath.tidy`, never the solver's results.
"""

from omegapath.plots.panels import cv_curve, influence_graphs, residual_leverage, shaded_scatter
from omegapath.plots.screen import log_axes, panel_style
from omegapath.plots.style import (
    COLORS,
    GREY,
    LINE_STYLES,
    MARKERS,
    PAGE_WIDTH,
    SHADES,
    can_draw,
    literal,
    png_bytes,
    save,
    style,
    subplots,
    tau_label,
    type_size,
)

__all__ = [
    "COLORS",
    "GREY",
    "LINE_STYLES",
    "MARKERS",
    "PAGE_WIDTH",
    "SHADES",
    "can_draw",
    "cv_curve",
    "influence_graphs",
    "literal",
    "log_axes",
    "panel_style",
    "png_bytes",
    "residual_leverage",
    "save",
    "shaded_scatter",
    "style",
    "subplots",
    "tau_label",
    "type_size",
]
