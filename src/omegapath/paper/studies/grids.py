"""The grids of penalties and case weights that the studies share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import omegapath as op

Grid = Mapping[str, Any]

OMEGAS = np.linspace(0, 1, 201)


def log_grid(grid: Grid) -> np.ndarray:
    """Return the log-spaced penalties that a config's {min, max, size} describes."""
    return np.geomspace(grid["min"], grid["max"], grid["size"])


def breakpoint_range(X: np.ndarray, y: np.ndarray, tau: float) -> tuple[float, float]:
    """Return the smallest and largest λ-breakpoints of the full data, which the grids span."""
    lams = op.lambda_path(X, y, tau=tau).lams
    return lams[lams > 0].min(), lams.max()
