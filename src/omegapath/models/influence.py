"""The influence of a model's cases, in the table's own units."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.display import tidy
from omegapath.method.inference.joint import CHECKED
from omegapath.method.influence.clean_data import Uncertainty
from omegapath.method.influence.influential_set import find_influential_set
from omegapath.models.cases import UsedRows
from omegapath.models.fitted import QuantileFit
from omegapath.models.inference import smooth_estimates, uncentred
from omegapath.models.training import Training
from omegapath.problem.inputs import Inputs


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
    own_error = None
    if coding.curves and lam == 0:
        own_error = partial(_error_beside_smooths, training, term, tau)
    design, lam = uncentred(training.design_at(tau), coding).plain(lam)
    inputs = Inputs.of(design.X, design.y, tau, design.weights, design.spec)
    found = find_influential_set(
        inputs, term, lam, target, groups=design.groups, own_error=own_error, **options
    )
    fit = found.fit
    if fit is not None:
        fit = replace(fit, _slopes=fit.coef / coding.scale, feature_names=tuple(coding.terms))
    estimates = found.estimates / coding.scale[term]
    before, after = (float(error / coding.scale[term]) for error in found.standard_errors)
    name = coding.terms[term]
    return replace(found, fit=fit, estimates=estimates, standard_errors=(before, after), _name=name)


def _error_beside_smooths(
    training: Training, term: int, tau: float, weights: np.ndarray
) -> Uncertainty:
    """Return a scaled coefficient's entries at these weights. The smooths keep their penalties."""
    fit = replace(training.design_at(tau), weights=weights, is_quiet=True).smooth_fit(tau, 0.0)
    (result,) = smooth_estimates([fit], training.cases.coding, CHECKED).results
    return Uncertainty(
        estimate=float(result.fit.coef[term]),
        error=float(result.standard_errors[term + 1]),
        p_value=float(result.p_values[term + 1]),
        freedom=result.degrees_of_freedom,
        reason=result.reasons[term + 1],
        design_effect=np.count_nonzero(weights) / fit.cases,
    )


def labelled(found: op.InfluentialSet, used: UsedRows) -> op.InfluentialSet:
    """Return the set with the data's own labels and positions, in place of the cases' places."""
    return replace(
        found,
        cases=used.frame.index.to_numpy()[found.cases],
        positions=None if used.positions is None else used.positions[found.cases],
        groups=None if used.groups is None else pd.unique(used.groups[found.cases]),
    )
