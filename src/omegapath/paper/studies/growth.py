"""How the lengths of the two paths grow with n and p, which decides the orders of their costs."""

from itertools import product

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.simulate import Simulation, each_replicate

_GRID_SIZE = 10
_LARGE = 1e6  # times the full data's largest λ-breakpoint


def measure_growth(
    by_n: list[Simulation],
    by_p: list[Simulation],
    at_large_lam: list[Simulation],
    tau: float,
    taus: list[float],
) -> dict[str, pd.DataFrame]:
    """Return each replicate's path lengths as n or p varies, and the ω-breakpoints at a large λ."""
    lengths = [
        (varied, *X.shape, replicate, *_lengths(X, y, tau))
        for varied, sweep in {"n": by_n, "p": by_p}.items()
        for data in sweep
        for replicate, X, y in each_replicate(data)
    ]
    large = [
        (*X.shape, quantile, replicate, count)
        for data, quantile in product(at_large_lam, taus)
        for replicate, X, y in each_replicate(data)
        for count in _breakpoints_at_large_lam(X, y, quantile)
    ]
    columns = ["varied", "n", "p", "replicate", "omega_breakpoints", "lambda_segments"]
    return {
        "lengths": pd.DataFrame(lengths, columns=columns),
        "large_lam": pd.DataFrame(large, columns=["n", "p", "tau", "replicate", "breakpoints"]),
    }


def _lengths(X: np.ndarray, y: np.ndarray, tau: float) -> tuple[float, int]:
    """Return an ω-path's mean number of breakpoints, and the λ-path's number of segments."""
    knots = op.lambda_path(X, y, tau=tau).lams
    lams = np.geomspace(knots.max(), knots[knots > 0].min(), _GRID_SIZE)
    return op.loo_cv(X, y, tau=tau, lams=lams).n_breakpoints.mean(), len(knots) + 1


def _breakpoints_at_large_lam(X: np.ndarray, y: np.ndarray, tau: float) -> np.ndarray:
    lam = _LARGE * op.lambda_path(X, y, tau=tau).lams.max()
    return op.loo_cv(X, y, tau=tau, lams=[lam]).n_breakpoints[0]
