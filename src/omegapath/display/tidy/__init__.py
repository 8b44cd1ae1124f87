"""Turn the method's results into the tidy tables that are stored and drawn.

Figures use this module, so it imports nothing of the solver, not even for annotations: the
workflow reruns a job whenever a module that it imports has changed.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def cv_table(cv: Any, tau: float) -> pd.DataFrame:
    """Return a row per penalty: tau, lam, loo, gacv (NaN where undefined) and selected."""
    return pd.DataFrame(
        {
            "tau": tau,
            "lam": cv.lams,
            "loo": cv.scores,
            "gacv": cv.gacv,
            "selected": cv.lams == cv.best_lam,
        }
    )


def minimiser(cv: pd.DataFrame, column: str) -> float:
    """Return the largest penalty whose score is the least, to rounding; NaN if none has a score."""
    return float(cv.loc[cv[column] <= cv[column].min() * (1 + 1e-9), "lam"].max())


def case_table(influence: Any, y: ArrayLike, tau: float) -> pd.DataFrame:
    """Return a row per case, in the order of the data.

    `side` is the paper's partition by the residual's sign: "left", "elbow" or "right".
    """
    response = np.asarray(y, dtype=float)
    residuals = influence.fit.residuals
    return pd.DataFrame(
        {
            "tau": tau,
            "case": np.arange(len(response)),
            "response": response,
            "fitted": response - residuals,
            "residual": residuals,
            "scaled_residual": residuals / influence.sigma,
            "side": np.select([residuals < 0, residuals > 0], ["left", "right"], "elbow"),
            "loo_prediction": influence.loo_predictions,
            "leverage": influence.leverage,
            "cooks_distance": influence.cooks_distance,
            "global_influence": influence.global_influence,
            "local_influence": influence.local_influence,
        }
    )


def graph_table(
    influence: Any,
    omegas: ArrayLike,
    *,
    cases: ArrayLike | None = None,
    scaling: str = "cook",
) -> pd.DataFrame:
    """Return a row per case and weight: case, omega and influence. Takes ridge results too."""
    weights = np.asarray(omegas, dtype=float)
    graphs = influence.graph(weights, cases=cases, scaling=scaling)
    numbers = np.arange(len(graphs)) if cases is None else np.asarray(cases)
    return pd.DataFrame(
        {
            "case": np.repeat(numbers, len(weights)),
            "omega": np.tile(weights, len(numbers)),
            "influence": graphs.ravel(),
        }
    )


def most_influential(cases: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return the rows of largest Cook's distance. Distances equal to rounding keep case order."""
    return cases.iloc[np.argsort(influence_ranks(cases).to_numpy(), kind="stable")[:count]]


def influence_ranks(cases: pd.DataFrame) -> pd.Series:
    """Rank the rows by Cook's distance, from 1. Distances equal to rounding share the best rank."""
    relative = cases["cooks_distance"] / (cases["cooks_distance"].max() or 1)
    return relative.round(9).rank(method="min", ascending=False, na_option="bottom").astype(int)
