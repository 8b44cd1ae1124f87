"""The influence of a model's cases, in the table's own units."""

from dataclasses import replace
from typing import Any

import pandas as pd

import omegapath as op
from omegapath.display import tidy
from omegapath.models.cases import UsedRows
from omegapath.models.fitted import QuantileFit
from omegapath.models.inference import uncentred
from omegapath.models.training import Training


def of_cases(training: Training, quantile: QuantileFit) -> tuple[op.Influence, pd.DataFrame]:
    """Return the method's result, and its table with a row for each case."""
    cases = training.cases
    design = training.design_at(quantile.tau).at_gamma(quantile.gamma)
    influence = design.influence(quantile.tau, quantile.lam)
    table = tidy.case_table(influence, cases.y, quantile.tau)
    if cases.response.is_transformed:
        fitted = cases.in_own_units(influence.fit.residuals)
        table = table.assign(
            response=cases.observed,
            fitted=fitted,
            residual=cases.observed - fitted,
            loo_prediction=cases.response.in_own_units(influence.loo_predictions),
        )
    return influence, table


def influential_set(
    training: Training, term: int, tau: float, lam: float, target: str, **options: Any
) -> op.InfluentialSet:
    """Return `op.influential_set`, with its coefficients named and in the table's units."""
    coding = training.cases.coding
    design, lam = uncentred(training.design_at(tau), coding).plain(lam)
    found = op.influential_set(
        design.X,
        design.y,
        term,
        tau,
        lam,
        target,
        groups=design.groups,
        sample_weight=design.weights,
        l1_ratio=design.spec.l1_ratio,
        penalty_weights=design.spec.penalty_weights,
        fit_intercept=design.spec.fit_intercept,
        **options,
    )
    fit = found.fit
    if fit is not None:
        fit = replace(fit, _slopes=fit.coef / coding.scale, feature_names=tuple(coding.terms))
    estimates = found.estimates / coding.scale[term]
    before, after = (float(error / coding.scale[term]) for error in found.standard_errors)
    name = coding.terms[term]
    return replace(found, fit=fit, estimates=estimates, standard_errors=(before, after), _name=name)


def labelled(found: op.InfluentialSet, used: UsedRows) -> op.InfluentialSet:
    """Return the set with the data's own labels and positions, in place of the cases' places."""
    return replace(
        found,
        cases=used.frame.index.to_numpy()[found.cases],
        positions=None if used.positions is None else used.positions[found.cases],
        groups=None if used.groups is None else pd.unique(used.groups[found.cases]),
    )
