"""The paper's analysis of 200 King County houses."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.paper.houses import TAUS, design
from omegapath.paper.simulate import derived_seed
from omegapath.paper.studies.grids import Grid, log_grid
from omegapath.paper.studies.influence import graphs_by_tau
from omegapath.tidy import case_table, minimiser, most_influential


def single_predictor(sample: pd.DataFrame, lam: float) -> dict[str, pd.DataFrame]:
    """Return each house's influence and LOO line, and every linear segment of its ω-path."""
    predictors, y = design(sample)
    X = predictors[["sqrtSqft_living15"]].to_numpy()
    results = {tau: op.influence(X, y, tau=tau, lam=lam) for tau in TAUS}
    cases = [
        case_table(result, y, tau).assign(
            predictor=X[:, 0],
            intercept=result.fit.intercept,
            slope=result.fit.coef[0],
            loo_intercept=result.loo_intercept,
            loo_slope=result.loo_coef[:, 0],
        )
        for tau, result in results.items()
    ]
    segments = [row for tau in TAUS for row in _segments(X, y, tau, lam)]
    return {
        "cases": pd.concat(cases),
        "graphs": graphs_by_tau(results),
        "segments": pd.DataFrame(segments),
    }


def multiple_predictors(sample: pd.DataFrame, lams: list[float]) -> dict[str, pd.DataFrame]:
    """Return each house's influence on the 14-predictor fits, with one penalty a quantile."""
    X, y = design(sample)
    penalties = dict(zip(TAUS, lams, strict=True))
    results = {tau: op.influence(X, y, tau=tau, lam=lam) for tau, lam in penalties.items()}
    cases = [
        case_table(result, y, tau).assign(lam=penalties[tau], sigma=result.sigma)
        for tau, result in results.items()
    ]
    return {"cases": pd.concat(cases), "graphs": graphs_by_tau(results)}


def select_penalties(
    sample: pd.DataFrame, validation: pd.DataFrame, lams: Grid
) -> dict[str, pd.DataFrame]:
    """Return the validation houses' mean check loss at each penalty, with the best one marked."""
    X, y = design(sample)
    X_new, y_new = design(validation)
    grid = log_grid(lams)
    tables = []
    for tau in TAUS:
        fits = (op.fit(X, y, tau=tau, lam=lam) for lam in grid)
        losses = [op.check_loss(y_new - fit.predict(X_new), tau).mean() for fit in fits]
        table = pd.DataFrame({"tau": tau, "lam": grid, "loss": losses})
        tables.append(table.assign(selected=grid == minimiser(table, "loss")))
    return {"losses": pd.concat(tables)}


def bootstrap_coefficients(
    sample: pd.DataFrame, cases: pd.DataFrame, paper: dict[str, Any], seed: int, resamples: int
) -> dict[str, pd.DataFrame]:
    """Return unpenalised coefficients: on all houses, less the top one, less the paper's one."""
    X, y = design(sample)
    tables = []
    for printed in paper["king_county"]:
        tau, papers_case = printed["tau"], printed["deleted_case"]
        top_case = most_influential(cases[cases["tau"] == tau], 1)["case"].item()
        for deleted in dict.fromkeys([None, top_case, papers_case]):
            kept = np.arange(len(y)) != deleted
            stream = derived_seed(seed, "bootstrap", tau, deleted)
            result = op.bootstrap(X[kept], y[kept], tau=tau, n_resamples=resamples, seed=stream)
            columns = {
                "tau": tau,
                "deleted_case": pd.array([deleted] * X.shape[1], dtype="Int64"),
                "most_influential": deleted == top_case,
                "deleted_in_paper": deleted == papers_case,
                "feature": X.columns,
                "coefficient": result.fit.coef,
                "standard_error": result.standard_errors[1:],
                "p_value": result.p_values[1:],
                "degrees_of_freedom": kept.sum() - X.shape[1] - 1,
                "resamples": resamples,
            }
            tables.append(pd.DataFrame(columns))
    return {"coefficients": pd.concat(tables)}


def _segments(X: np.ndarray, y: np.ndarray, tau: float, lam: float) -> Iterator[dict[str, Any]]:
    """Yield whether each segment's elbow set is full, and how far the fit moves inside it."""
    augmented = np.column_stack([np.ones(len(y)), X])
    for case in range(len(y)):
        path = op.case_path(X, y, case, tau=tau, lam=lam)
        for start, end in pairwise(np.unique(path.omegas)[::-1]):
            # Stay off the ends, where the elbow set changes and the intercept may jump.
            early, late = (path.at(start + share * (end - start)) for share in (0.25, 0.75))
            elbow = augmented[np.intersect1d(early.elbow, late.elbow)]
            yield {
                "tau": tau,
                "case": case,
                "start": start,
                "end": end,
                "full_elbow": len(elbow) > 0 and np.linalg.matrix_rank(elbow) == X.shape[1] + 1,
                "movement": np.abs(early.residuals - late.residuals).max() / np.abs(y).max(),
            }
