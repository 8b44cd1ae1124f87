"""The content of each CSV file about the fitted table."""

import numpy as np
import pandas as pd

from omegapath.analysis import headers
from omegapath.analysis.dataset import Dataset
from omegapath.analysis.settings import SETS_FILE
from omegapath.analysis.study import Quantile, Study


def tables(dataset: Dataset, study: Study) -> dict[str, pd.DataFrame]:
    """Return them by their files' names."""
    quantiles = study.quantiles
    case_columns = headers.CASES if dataset.groups is None else headers.GROUPED_CASES
    return {
        "summary.csv": _summary(study),
        "cv.csv": pd.concat(each.all_cv.drop(columns="error") for each in quantiles),
        "coefficients.csv": pd.concat(_coefficients(study, each) for each in quantiles),
        "inference.csv": _inference(study),
        "cases.csv": pd.concat(each.cases[case_columns] for each in quantiles),
        "dropped.csv": dataset.dropped,
        "columns.csv": dataset.columns,
        "smoothing.csv": study.fitted.smoothing,
        SETS_FILE: _influential_sets(dataset, study),
    }


def _summary(study: Study) -> pd.DataFrame:
    lines = [
        {
            "tau": quantile.tau,
            "lam": quantile.lam,
            "gamma": quantile.gamma,
            "loo": quantile.loss,
            "coverage": quantile.assessment.at_or_below,
            "pseudo_r2": quantile.assessment.pseudo_r2,
            "pseudo_r2_error": quantile.assessment.pseudo_r2_error,
            "folds": quantile.assessment.folds or None,
            "row": None if quantile.top.empty else quantile.top["row"].iloc[0],
            "id": "" if quantile.top.empty else quantile.top["id"].iloc[0],
            "cooks_distance": quantile.cases["cooks_distance"].max(),
        }
        for quantile in study.quantiles
    ]
    types = {"gamma": float, "folds": "Int64", "row": "Int64"}
    return pd.DataFrame(lines, columns=headers.SUMMARY).astype(types)


def _coefficients(study: Study, quantile: Quantile) -> pd.DataFrame:
    coefficients = quantile.coefficients.iloc[study.fitted.reported]
    return pd.DataFrame(
        {
            "tau": quantile.tau,
            "lam": quantile.lam,
            "term": coefficients.index,
            "coefficient": coefficients.to_numpy(),
        }
    )


def _inference(study: Study) -> pd.DataFrame:
    if not study.inference:
        return pd.DataFrame(columns=headers.INFERENCE)
    parts = []
    for quantile in study.quantiles:
        estimates = study.inference[quantile.tau]
        part = pd.DataFrame(vars(estimates)).assign(
            tau=quantile.tau,
            term=study.fitted.terms,
            method=np.where(np.isnan(estimates.lower), "", study.model.uncertainty.method),
            selection_frequency=quantile.selection,
        )
        parts.append(part.iloc[study.fitted.reported])
    return pd.concat(parts)[headers.INFERENCE]


def _influential_sets(dataset: Dataset, study: Study) -> pd.DataFrame:
    """Return a row for each deleted case, in the order of deletion."""
    searches = {
        (search.term, search.tau, search.result.target): search.result
        for focus in study.focus
        for search in focus.searches
        if search.result.found
    }
    parts = []
    for (term, tau, target), result in searches.items():
        if dataset.groups is None:
            groups = np.full(len(result.cases), "")
            steps = 1 + np.arange(len(result.cases))
        else:
            groups = dataset.groups[result.cases]
            steps = 1 + pd.factorize(groups)[0]
        part = dataset.rows.iloc[result.cases].assign(
            term=dataset.terms[term],
            tau=tau,
            target=target,
            step=steps,
            group=groups,
            estimate=pd.Series(result.estimates, result.n_deleted).reindex(steps).to_numpy(),
        )
        parts.append(part)
    return pd.concat(parts)[headers.SETS] if parts else pd.DataFrame(columns=headers.SETS)
