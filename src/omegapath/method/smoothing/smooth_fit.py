"""One exact fit with a penalty for each column, and what its held-out residuals say of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.cv.cross_validation import CrossValidation
from omegapath.method.fit import Fit, fit_inputs
from omegapath.method.selection.validation import Validation
from omegapath.method.smoothing.densities import densities, effective_cases, inverse, rarities
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs

_ROUNDING = 1e-9  # of a held-out residual, as a share of the response's usual deviation
_LEAST_DENSITY = 0.1  # as a share of the median


@dataclass(frozen=True, eq=False)
class SmoothFit:
    """It minimises ``Σ wᵢρ_τ(rᵢ) + ½ Σ penaltyⱼ βⱼ²``. Its matrices have the intercept first."""

    validation: Validation  # whose own penalties play no part
    tau: float
    penalties: Floats

    @cached_property
    def inputs(self) -> Inputs:
        """Those of the fit at λ = 1."""
        data = self._penalised
        return Inputs.of(data.X, data.y, self.tau, data.weights, data.spec)

    @cached_property
    def fit(self) -> Fit:
        return fit_inputs(self.inputs, 1.0)

    @cached_property
    def cv(self) -> CrossValidation:
        cv = self._penalised.curve(self.tau, [1.0]).cv
        assert cv is not None  # a smooth is tuned by cases or groups, and not by other splits
        return cv

    @property
    def loss(self) -> float:
        return float(self.cv.scores[0])

    @cached_property
    def residuals(self) -> Floats:
        return held_out_residuals(self.validation, self.cv.predictions[0])

    @property
    def weights(self) -> Floats:
        return checks.weights(self.validation.weights, len(self.validation.y))

    @cached_property
    def cases(self) -> float:
        """How many independent cases of equal weight the data are worth."""
        return effective_cases(self.residuals, self.tau, self.weights, self.groups)

    @cached_property
    def groups(self) -> Ints | None:
        return self.validation.group_numbers

    @property
    def rows(self) -> Floats:
        """Without an intercept, its column is 0."""
        X = self.validation.X
        return np.column_stack([np.full(len(X), float(self.validation.spec.fit_intercept)), X])

    @property
    def ridge(self) -> Floats:
        return np.r_[0.0, self.penalties]

    @cached_property
    def densities(self) -> Floats:
        return densities(self.rows, self.ridge, self.residuals, self.tau, self.weights, self.cases)

    def densities_for_errors(self, plain: Ints) -> Floats:
        """Return them with care for cases that are rare in the terms at these places.

        By chance, a small level may have no case near the fit. Its density is not therefore 0.
        """
        rows = self.rows
        rare = rarities(rows[:, plain], self.weights)
        return densities(rows, self.ridge, self.residuals, self.tau, self.weights, self.cases, rare)

    @cached_property
    def curvature(self) -> Floats:
        """That of the expected loss: Σ wᵢfᵢxᵢxᵢᵀ, where f is the density."""
        return self.curvature_at(self.densities)

    def curvature_at(self, densities: Floats) -> Floats:
        rows = self.rows
        return rows.T * (self.weights * densities) @ rows

    @cached_property
    def degrees_of_freedom(self) -> Floats:
        """Each coefficient's: 1 if it is unpenalised, and 0 if its penalty holds it at 0."""
        solver = inverse(self.curvature + np.diag(self.ridge))
        return np.einsum("ij,ji->i", solver, self.curvature)

    def scores(self) -> Floats:
        """Return S, with a row for each case or group, where the gradient's variance is SᵀS."""
        rows = self.rows * self.weights[:, None]
        if self.groups is None:
            return np.sqrt(self.tau * (1.0 - self.tau)) * rows
        signs = self.tau - 0.5 + 0.5 * np.sign(self.residuals)
        totals = np.zeros((self.groups.max() + 1, rows.shape[1]))
        np.add.at(totals, self.groups, signs[:, None] * rows)
        totals = totals[np.bincount(self.groups, self.weights) > 0]
        return (totals - totals.mean(axis=0)) * np.sqrt(len(totals) / (len(totals) - 1))

    def dispersion(self, densities: Floats) -> float:
        """Return the gradient's variance over the curvature, averaged over what the fit can do."""
        # A stray case has a curve to itself and almost no density, and must not set the average.
        floor = _LEAST_DENSITY * np.median(densities[self.weights > 0])
        curvature = self.curvature_at(np.maximum(densities, floor))
        solver = inverse(curvature + np.diag(self.ridge))
        scores = self.scores()
        return float(np.vdot(solver, scores.T @ scores) / np.vdot(solver, curvature))

    @property
    def _penalised(self) -> Validation:
        spec = replace(self.validation.spec, penalty_weights=self.penalties)
        return replace(self.validation, spec=spec, fixed=None)


def held_out_residuals(validation: Validation, predictions: Floats) -> Floats:
    """Return them, with 0 for those that are only rounding, as they are where responses tie."""
    y = validation.y
    residuals = y - predictions
    deviations = np.abs(y - np.median(y))
    size = np.median(deviations) or deviations.mean()
    residuals[np.abs(residuals) <= _ROUNDING * size + 1e-14 * np.abs(y)] = 0.0
    return residuals
