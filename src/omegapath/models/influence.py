"""The influence of a model's cases, in the table's own units."""

from dataclasses import replace
from typing import Any

import pandas as pd

import omegapath as op
from omegapath.display import tidy
from omegapath.models.cases import Cases
from omegapath.models.design import Design
from omegapath.models.inference import uncentred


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


def influential_set(
    cases: Cases, design: Design, term: int, tau: float, lam: float, target: str, **options: Any
) -> op.InfluentialSet:
    """Return `op.influential_set`, with its coefficients named and in the table's units."""
    coding, form = cases.coding, design.form
    found = op.influential_set(
        uncentred(design, coding).X,
        design.y,
        term,
        tau,
        lam,
        target,
        groups=design.groups,
        sample_weight=design.weights,
        l1_ratio=form["l1_ratio"],
        penalty_weights=form.get("penalty_weights"),
        **options,
    )
    fit = found.fit
    if fit is not None:
        fit = replace(fit, _slopes=fit.coef / coding.scale, feature_names=tuple(coding.terms))
    estimates = found.estimates / coding.scale[term]
    return replace(found, fit=fit, estimates=estimates, _name=coding.terms[term])
