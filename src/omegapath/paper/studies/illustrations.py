"""The numbers behind the two explanatory figures."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

import omegapath as op
from omegapath.display.tidy import graph_table
from omegapath.paper.studies.grids import OMEGAS

_N_ORDINARY = 18
_A, _B = _N_ORDINARY, _N_ORDINARY + 1


def illustration_data(seed: int) -> dict[str, pd.DataFrame]:
    """Return the check losses of Fig 1, and the points and influence graphs of Fig 3."""
    residuals = np.linspace(-2, 2, 5)
    losses = [
        pd.DataFrame({"tau": tau, "residual": residuals, "loss": op.check_loss(residuals, tau)})
        for tau in (0.01, 0.25, 0.5)
    ]
    return {"losses": pd.concat(losses), **_equal_cooks_distances(seed)}


def _equal_cooks_distances(seed: int) -> dict[str, pd.DataFrame]:
    """Add to a line an outlier A of low leverage, and B, of high leverage and A's distance."""
    X = np.append(np.linspace(-1, 1, _N_ORDINARY), [-0.3, 4.0])[:, np.newaxis]
    y = X[:, 0] + 0.3 * np.random.default_rng(seed).standard_normal(len(X))
    y[_A] = X[_A, 0] + 3.0

    def gap(response: float) -> float:
        moved = np.append(y[:_B], response)
        distances = op.ridge_influence(X, moved, lam=0.0, sigma=1.0).cooks_distance
        return distances[_A] - distances[_B]

    # On the line through the other cases, B has no influence at all.
    on_line = np.polynomial.Polynomial.fit(X[:_B, 0], y[:_B], deg=1)(X[_B, 0])
    y[_B] = brentq(gap, on_line, on_line + 10, xtol=1e-14)

    residuals = op.ridge_influence(X, y, lam=0.0, sigma=1.0).residuals
    sigma = np.sqrt((residuals**2).sum() / (len(y) - 2))
    least_squares = op.ridge_influence(X, y, lam=0.0, sigma=sigma)
    points = {
        "case": np.arange(len(y)),
        "role": ["ordinary"] * _N_ORDINARY + ["A", "B"],
        "x": X[:, 0],
        "y": y,
        "fitted": y - residuals,
    }
    graphs = graph_table(least_squares, OMEGAS, cases=[_A, _B])
    return {"points": pd.DataFrame(points), "graphs": graphs}
