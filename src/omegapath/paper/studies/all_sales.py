"""Past the paper: exact leave-one-out and Cook's distances on every sale of 2014."""

import pandas as pd

import omegapath as op
from omegapath.display.tidy import case_table, cv_table, minimiser
from omegapath.paper.houses import TAUS, design
from omegapath.paper.studies.grids import Grid, log_grid


def all_sales_influence(sales: pd.DataFrame, lams: Grid) -> dict[str, pd.DataFrame]:
    """Return the CV curves, and each sale's influence at the penalty that exact LOO chooses."""
    X, y = design(sales)
    curves, cases = [], []
    for tau in TAUS:
        curve = cv_table(op.loo_cv(X, y, tau=tau, lams=log_grid(lams)), tau)
        influence = op.influence(X, y, tau=tau, lam=minimiser(curve, "loo"))
        curves.append(curve)
        cases.append(case_table(influence, y, tau))
    return {"curves": pd.concat(curves), "cases": pd.concat(cases)}
