"""The influence of a model's cases, in the response's own units."""

import pandas as pd

import omegapath as op
from omegapath import tidy
from omegapath.models.cases import Cases


def case_table(cases: Cases, influence: op.Influence, tau: float) -> pd.DataFrame:
    table = tidy.case_table(influence, cases.y, tau)
    if not cases.response.is_transformed:
        return table
    fitted = cases.in_own_units(influence.fit.residuals)
    return table.assign(
        response=cases.observed,
        fitted=fitted,
        residual=cases.observed - fitted,
        loo_prediction=cases.response.in_own_units(influence.loo_predictions),
    )
