"""Exact leave-one-out against GACV, and the flipped cases that make them differ."""

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.display.tidy import cv_table, minimiser
from omegapath.paper.risk import true_risk
from omegapath.paper.simulate import Simulation, design_of, each_replicate
from omegapath.paper.studies.grids import Grid, log_grid

# A LOO residual this small, relative to the response, is a zero blurred by rounding.
_ZERO = 1e-9


def gacv_scores(data: Simulation, taus: list[float], lams: Grid) -> dict[str, pd.DataFrame]:
    """Return both criteria at each penalty, and each one's choice with that fit's true risk."""
    curves, choices = [], []
    for replicate, X, y in each_replicate(data):
        for tau in taus:
            curve = cv_table(op.loo_cv(X, y, tau=tau, lams=log_grid(lams)), tau)
            curves.append(curve.assign(replicate=replicate))
            for criterion in ("loo", "gacv"):
                lam = minimiser(curve, criterion)
                risk = np.nan
                if not np.isnan(lam):
                    fit = op.fit(X, y, tau=tau, lam=lam)
                    error = np.append(fit.intercept, fit.coef) - data["coefficients"][replicate]
                    risk = true_risk(error, tau, design_of(data))
                choices.append((replicate, tau, criterion, lam, risk))
    return {
        "curves": pd.concat(curves),
        "choices": pd.DataFrame(choices, columns=["replicate", "tau", "criterion", "lam", "risk"]),
    }


def flipped_cases(data: Simulation, taus: list[float], log_lam: float) -> dict[str, pd.DataFrame]:
    """Return each case's full-data and LOO residuals, its scenario and GACV's error on it."""
    lam = np.exp(log_lam)
    tables = []
    for replicate, X, y in each_replicate(data):
        for tau in taus:
            loo = y - op.loo_cv(X, y, tau=tau, lams=[lam]).predictions[0]
            loo[np.abs(loo) < _ZERO * np.abs(y).max()] = 0
            cases = classify(op.fit(X, y, tau=tau, lam=lam).residuals, loo, tau)
            tables.append(cases.assign(replicate=replicate, tau=tau))
    return {"cases": pd.concat(tables)}


def classify(residuals: np.ndarray, loo_residuals: np.ndarray, tau: float) -> pd.DataFrame:
    """Return each case's scenario in Table 1 and its approximation error, in the limit δ → 0."""
    before, after = np.sign(residuals), np.sign(loo_residuals)
    scenarios = {"a": (-1, 1), "b": (0, 1), "c": (1, -1), "d": (0, -1)}
    matches = [(before == old) & (after == new) for old, new in scenarios.values()]
    slope = np.where(residuals == 0, 0, tau - (residuals < 0))
    change = op.check_loss(loo_residuals, tau) - op.check_loss(residuals, tau)
    return pd.DataFrame(
        {
            "case": np.arange(len(residuals)),
            "residual": residuals,
            "loo_residual": loo_residuals,
            "flipped": before != after,
            "scenario": np.select(matches, list(scenarios), "none"),
            "error": slope * (loo_residuals - residuals) - change,
        }
    )
