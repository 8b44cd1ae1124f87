"""Case-influence graphs of ridge and quantile regression on the same simulated data."""

from typing import Any

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.simulate import Simulation
from omegapath.paper.studies.grids import OMEGAS
from omegapath.tidy import case_table, graph_table


def ridge_graphs(data: Simulation, lam: float) -> dict[str, pd.DataFrame]:
    """Return the first replicate's cases and graphs, in the paper's 1/n scaling."""
    ridge = op.ridge_influence(data["X"][0], data["y"][0], lam=lam)
    cases = {
        "case": np.arange(len(ridge.residuals)),
        "residual": ridge.residuals,
        "side": np.where(ridge.residuals < 0, "left", "right"),
        "leverage": ridge.leverage,
        "cooks_distance": ridge.cooks_distance,
    }
    return {"cases": pd.DataFrame(cases), "graphs": graph_table(ridge, OMEGAS, scaling="mean")}


def quantile_graphs(data: Simulation, taus: list[float], lam: float) -> dict[str, pd.DataFrame]:
    """Return the same for quantile regression."""
    X, y = data["X"][0], data["y"][0]
    results = {tau: op.influence(X, y, tau=tau, lam=lam) for tau in taus}
    cases = pd.concat(case_table(result, y, tau) for tau, result in results.items())
    return {"cases": cases, "graphs": graphs_by_tau(results, scaling="mean")}


def graphs_by_tau(results: dict[float, Any], scaling: str = "cook") -> pd.DataFrame:
    """Return the graphs of each quantile's influence result as one table."""
    return pd.concat(
        graph_table(result, OMEGAS, scaling=scaling).assign(tau=tau)
        for tau, result in results.items()
    )
