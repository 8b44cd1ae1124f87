"""Case-influence graphs of ridge and quantile regression on the same simulated data."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.display.tidy import graph_table
from omegapath.paper.paths.stored import case_table
from omegapath.paper.simulate import Simulation, each_replicate
from omegapath.paper.studies.grids import OMEGAS

_PENALTIES = np.outer(10.0 ** np.arange(-1, 4), [1, 2, 5]).ravel()
_FEWEST_CASES, _SOMETIMES, _NEARLY_ALWAYS = 2, 0.1, 0.9
_COARSE_OMEGAS = OMEGAS[::5]
# Twins have Cook's distances within the first factor, and graphs whose areas differ by the second.
_SAME_DISTANCE, _OTHER_AREA = 1.05, 1.5


def choose_penalties(
    data: Simulation, taus: list[float], lam: float | None
) -> dict[str, pd.DataFrame]:
    """Return the given penalty, or else each one that the paper may have used, increasing."""
    return {"penalties": pd.DataFrame({"lam": [lam] if lam else plausible_penalties(data, taus)})}


def quantile_graphs(
    data: Simulation, penalties: pd.DataFrame, taus: list[float]
) -> dict[str, pd.DataFrame]:
    """Return a summary of each replicate's graphs, in the paper's 1/n scaling, at each penalty."""
    summaries = []
    for lam, tau, (replicate, X, y) in product(penalties["lam"], taus, each_replicate(data)):
        result = op.influence(X, y, tau=tau, lam=lam, sigma=1.0)
        summary = summarise(result.graph(_COARSE_OMEGAS, scaling="mean"), result.fit.residuals)
        summaries.append({"lam": lam, "tau": tau, "replicate": replicate, **summary})
    return {"summaries": pd.DataFrame(summaries)}


def plotted_cases(data: Simulation, paths: pd.DataFrame, plotted: int) -> dict[str, pd.DataFrame]:
    """Return the residual and the influence of each case of the plotted replicate."""
    return {"cases": case_table(paths, data["y"][plotted])}


def ridge_graphs(
    data: Simulation, more_data: Simulation, penalties: pd.DataFrame, plotted: int = 0
) -> dict[str, pd.DataFrame]:
    """Return ridge regression's summaries, and the plotted replicate's cases and graphs.

    An extreme residual leads in little over half of its fits, which takes the many replicates of
    `more_data` to show. `extremes` has those.
    """
    lams = penalties["lam"].to_numpy()
    summaries = []
    for lam, (replicate, X, y) in product(lams, each_replicate(data)):
        result = op.ridge_influence(X, y, lam=lam)
        summary = summarise(result.graph(_COARSE_OMEGAS, scaling="mean"), result.residuals)
        summaries.append({"lam": lam, "replicate": replicate, **summary})
    extremes = []
    for (replicate, X, y), lam in product(each_replicate(more_data), lams):
        result = op.ridge_influence(X, y, lam=lam)
        leads = _extreme_residual_leads(result.cooks_distance, result.residuals)
        extremes.append((lam, replicate, leads))
    lam = lams[-1]
    shown = op.ridge_influence(data["X"][plotted], data["y"][plotted], lam=lam)
    cases = {
        "case": np.arange(len(shown.residuals)),
        "residual": shown.residuals,
        "side": np.where(shown.residuals < 0, "left", "right"),
        "leverage": shown.leverage,
        "cooks_distance": shown.cooks_distance,
        "lam": lam,
    }
    return {
        "cases": pd.DataFrame(cases),
        "graphs": graph_table(shown, OMEGAS, scaling="mean"),
        "summaries": pd.DataFrame(summaries),
        "extremes": pd.DataFrame(extremes, columns=["lam", "replicate", "extreme_residual_leads"]),
    }


def plausible_penalties(data: Simulation, taus: list[float]) -> list[float]:
    """Return those of 0.1, 0.2, 0.5, 1, … that could have given Figure 9 its full panels.

    A panel is full with two cases. The list runs from the least penalty that fills every panel in
    10% of the replicates to the least that does in 90% or, failing that, in the most.
    """

    def fills(X: np.ndarray, y: np.ndarray, lam: float) -> bool:
        signs = (np.sign(op.fit(X, y, tau=tau, lam=lam).residuals).astype(int) for tau in taus)
        return all(np.bincount(each + 1, minlength=3).min() >= _FEWEST_CASES for each in signs)

    shares = []
    for lam in _PENALTIES:
        shares.append(np.mean([fills(X, y, lam) for _, X, y in each_replicate(data)]))
        if shares[-1] >= _NEARLY_ALWAYS:
            break
    last = np.argmax(shares)
    return _PENALTIES[
        np.argmax(np.array(shares) >= min(_SOMETIMES, shares[last])) : last + 1
    ].tolist()


def summarise(graphs: np.ndarray, residuals: np.ndarray) -> dict[str, Any]:
    """Measure what the paper says of one fit's graphs, which have a row a case and ω rising."""
    distances, areas, sides = graphs[:, 0], graphs.mean(axis=1), np.sign(residuals)
    first, second = np.triu_indices(len(graphs), 1)
    gaps = (graphs[first] - graphs[second]) / (graphs.max() or 1)
    alike = np.maximum.outer(distances, distances) < _SAME_DISTANCE * np.minimum.outer(
        distances, distances
    )
    twins = alike & (areas[:, np.newaxis] > _OTHER_AREA * areas) & np.outer(sides == 0, sides == 0)
    means = pd.Series(distances).groupby(sides).mean().reindex([-1, 0, 1])
    return {
        "crossing_pairs": ((gaps.max(axis=1) > 1e-9) & (gaps.min(axis=1) < -1e-9)).mean(),
        "has_elbow_twins": twins.any(),
        "extreme_residual_leads": _extreme_residual_leads(distances, residuals),
        **dict(zip(("left", "elbow", "right"), means, strict=True)),
        "not_elbow": pd.Series(distances[sides != 0]).mean(),
    }


def _extreme_residual_leads(distances: np.ndarray, residuals: np.ndarray) -> bool:
    return distances.argmax() in (residuals.argmin(), residuals.argmax())
