"""Drawing with matplotlib: the paper's figures, and a model's plot. Internal.

Everything here reads the tidy tables of `omegapath.display.tidy`, never the solver's results.
"""

from omegapath.display.plots.panels import (
    cv_curve,
    influence_graphs,
    residual_leverage,
    shaded_scatter,
)
from omegapath.display.plots.style import (
    LINE_STYLES,
    MARKERS,
    PAGE_WIDTH,
    SHADES,
    literal,
    save,
    style,
    subplots,
    tau_label,
    type_size,
)
from omegapath.display.tidy.palette import COLORS, GREY

__all__ = [
    "COLORS",
    "GREY",
    "LINE_STYLES",
    "MARKERS",
    "PAGE_WIDTH",
    "SHADES",
    "cv_curve",
    "influence_graphs",
    "literal",
    "residual_leverage",
    "save",
    "shaded_scatter",
    "style",
    "subplots",
    "tau_label",
    "type_size",
]
