"""Read cases, influence graphs and CV curves off stored paths. Nothing here solves anything."""

from typing import Literal

import numpy as np
import pandas as pd

COEFFICIENT = "coef_"  # begins the name of each slope's column
ZERO = 1e-10  # a residual within this share of the largest response is on the fit

# Where a segment's parabola is drawn. Just inside its ends, so that a jump's two sides stay apart.
_ALONG_A_SEGMENT = np.linspace(1e-9, 1 - 1e-9, 25)


def case_table(paths: pd.DataFrame, y: np.ndarray) -> pd.DataFrame:
    """Return a row for each ω-path: its case's residual, influence, and fits at both ends."""
    starts = paths[paths["event"] == "start"].reset_index(drop=True)
    ends = paths[paths["event"] == "end"].reset_index(drop=True)
    response = y[starts["case"]]
    residuals = starts["residual"].mask(starts["residual"].abs() <= ZERO * np.abs(y).max(), 0.0)
    return pd.DataFrame(
        {
            "tau": starts["tau"],
            "lam": starts["lam"],
            "case": starts["case"],
            "response": response,
            "fitted": response - residuals,
            "residual": residuals,
            "sigma": starts["sigma"],
            "scaled_residual": residuals / starts["sigma"],
            "side": np.select([residuals < 0, residuals > 0], ["left", "right"], "elbow"),
            "loo_prediction": response - ends["residual"],
            "leverage": starts["leverage"],
            "cooks_distance": ends["shift"] * _cooks_scale(ends),
        }
    )


def graph_table(paths: pd.DataFrame, scaling: Literal["cook", "mean"] = "cook") -> pd.DataFrame:
    """Return points on each ω-path's influence graph: tau, case, omega and influence.

    On a segment the graph is the parabola through the shifts at its ends and at its middle.
    """
    scale = _cooks_scale(paths).to_numpy() if scaling == "cook" else np.ones(len(paths))
    omegas, shifts, middles = paths[["omega", "shift", "shift_midway"]].to_numpy().T
    segments = np.flatnonzero(omegas[1:] < omegas[:-1])
    t = _ALONG_A_SEGMENT[:, np.newaxis]
    heights = (
        (1 - t) * (1 - 2 * t) * shifts[segments]
        + 4 * t * (1 - t) * middles[segments]
        + t * (2 * t - 1) * shifts[segments + 1]
    )
    places = (1 - t) * omegas[segments] + t * omegas[segments + 1]
    ends = np.flatnonzero(paths["event"].isin(["start", "end"]))
    rows = np.append(np.tile(segments, len(t)), ends)
    graphs = paths[["tau", "case"]].iloc[rows].reset_index(drop=True)
    graphs["omega"] = np.append(places, omegas[ends])
    graphs["influence"] = np.append(heights, shifts[ends]) * scale[rows]
    return graphs


def loo_curve(paths: pd.DataFrame, lams: np.ndarray) -> np.ndarray:
    """Return the exact LOO score at these penalties, from the λ-paths that leave a case out."""
    losses = []
    for (tau, _), path in paths.groupby(["tau", "case"]):
        residuals = along_lambda(path, "residual", lams)
        losses.append(np.maximum(tau * residuals, (tau - 1) * residuals))
    return np.mean(losses, axis=0)


def along_lambda(path: pd.DataFrame, column: str, lams: np.ndarray) -> np.ndarray:
    """Return a part of one λ-path's fit at these penalties. It is linear in 1/λ between rows."""
    rows = path[path["lam"] > 0]
    return np.interp(1 / lams, 1 / rows["lam"], rows[column])


def _cooks_scale(paths: pd.DataFrame) -> pd.Series:
    """Return what turns a mean squared shift into Cook's distance: n / ((p + 1)σ̂²)."""
    p = paths.columns.str.startswith(COEFFICIENT).sum()
    return paths["case"].nunique() / ((p + 1) * paths["sigma"] ** 2)
