"""The paper's analysis of 200 King County houses."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

import omegapath as op
from omegapath.display.tidy import case_table, minimiser, most_influential
from omegapath.method.inference.bootstrap import resampled_errors
from omegapath.method.inference.sample import Sample
from omegapath.paper.houses import SINGLE_PREDICTOR, design, response
from omegapath.paper.paths import stored
from omegapath.paper.simulate import derived_seed
from omegapath.paper.studies.grids import Grid, log_grid

_BATCHES = 10


def single_predictor(sample: pd.DataFrame, paths: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each house's influence and LOO line, from its ω-paths."""
    X, y = design(sample)
    cases = stored.case_table(paths, y)
    cases["predictor"] = X[SINGLE_PREDICTOR].to_numpy()[cases["case"]]
    for prefix, event in [("", "start"), ("loo_", "end")]:
        fits = paths[paths["event"] == event]
        cases[f"{prefix}intercept"] = fits["intercept"].to_numpy()
        cases[f"{prefix}slope"] = fits[stored.COEFFICIENT + SINGLE_PREDICTOR].to_numpy()
    return {"cases": cases}


def weigh_penalty(
    sample: pd.DataFrame, paths: pd.DataFrame, faint_paths: pd.DataFrame, lambda_paths: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Return the one-predictor analysis at two penalties, beside the slope with no penalty."""
    analyses = {"paper": paths, "faint": faint_paths}
    cases = pd.concat(
        single_predictor(sample, each)["cases"].assign(penalty=name)
        for name, each in analyses.items()
    )
    unpenalised = lambda_paths[lambda_paths["lam"] == 0].set_index("tau")
    cases["unpenalised_slope"] = cases["tau"].map(
        unpenalised[stored.COEFFICIENT + SINGLE_PREDICTOR]
    )
    return {"cases": cases}


def multiple_predictors(sample: pd.DataFrame, paths: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each house's influence on the 14-predictor fits, from its ω-paths."""
    return {"cases": stored.case_table(paths, response(sample))}


def select_penalties(
    sample: pd.DataFrame, validation: pd.DataFrame, paper: dict[str, Any], lams: Grid
) -> dict[str, pd.DataFrame]:
    """Return the validation loss at each penalty, the best marked, and each house's distance.

    `authors_loss` is the loss of the exact fit at the authors' penalty.
    """
    X, y = design(sample)
    X_new, y_new = design(validation)
    grid = log_grid(lams)
    tables, distances = [], []
    for tau, authors_lam in ((table["tau"], table["lam"]) for table in paper["king_county"]):
        results = [op.influence(X, y, tau=tau, lam=lam) for lam in grid]
        fits = [op.fit(X, y, tau=tau, lam=authors_lam), *(each.fit for each in results)]
        authors, *losses = (op.check_loss(y_new - fit.predict(X_new), tau).mean() for fit in fits)
        distances += [case_table(each, y, tau).assign(lam=each.fit.lam) for each in results]
        table = pd.DataFrame({"tau": tau, "lam": grid, "loss": losses, "authors_loss": authors})
        tables.append(table.assign(selected=grid == minimiser(table, "loss")))
    columns = ["tau", "lam", "case", "cooks_distance"]
    return {"losses": pd.concat(tables), "distances": pd.concat(distances)[columns]}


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
            fit = bootstrapped(X[kept], y[kept], tau, stream, resamples)
            roles = {
                "tau": tau,
                "deleted_case": pd.array([deleted] * len(fit), dtype="Int64"),
                "most_influential": deleted == top_case,
                "deleted_in_paper": deleted == papers_case,
            }
            tables.append(pd.DataFrame(roles).join(fit))
    return {"coefficients": pd.concat(tables)}


def bootstrapped(
    X: pd.DataFrame, y: np.ndarray, tau: float, seed: int, resamples: int
) -> pd.DataFrame:
    """Bootstrap in batches, whose spread measures the Monte Carlo error of the standard errors."""
    generator = np.random.default_rng(seed)
    sizes = np.bincount(np.arange(resamples) % min(_BATCHES, resamples // 2))
    # The paper's plain bootstrap: `op.bootstrap` withholds the errors that rest on few houses.
    houses = Sample(X, y, tau, None, None)
    variances = np.square([resampled_errors(houses, size, generator)[1:] for size in sizes])
    variance = np.average(variances, axis=0, weights=sizes - 1)
    coefficients, freedom = houses.fit.coef, len(y) - X.shape[1] - 1
    spread = (variances / variance).var(axis=0, ddof=1).mean()
    columns = {
        "feature": X.columns,
        "coefficient": coefficients,
        "standard_error": np.sqrt(variance),
        "p_value": 2 * stdtr(freedom, -np.abs(coefficients) / np.sqrt(variance)),
        "degrees_of_freedom": freedom,
        "resamples": resamples,
        # From B resamples, the log of a standard error has this variance, over B.
        "log_se_noise": spread * (sizes.mean() - 1) / 4,
    }
    return pd.DataFrame(columns)
