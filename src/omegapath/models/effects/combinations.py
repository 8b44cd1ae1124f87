"""Linear combinations of a model's coefficients, with their standard errors."""

from dataclasses import dataclass, replace

import numpy as np

from omegapath.formula.coding import Coding
from omegapath.formula.expression import Cells
from omegapath.models.covariance import Covariance, Joint
from omegapath.models.fitted import Fitted
from omegapath.models.inference import USUAL_LEVEL, Estimates
from omegapath.models.support import RowSpan, Support
from omegapath.models.training import Training

_UNDETERMINED = "The fitted cases do not determine it, as none combine the predictors in this way."
_BY_PENALTY = "Only the penalty determines it, as no cases combine the predictors in this way."
_PENALISED = "A penalised fit has no standard errors. For them, fit with lam=0."
_EXACT = "The formula makes it exactly 0."
_ROUNDED = (
    "Its terms nearly cancel, so the saved covariance has too few digits for it. Centre the "
    "columns, or use poly()."
)
_CANCELLED = 1e-12  # a variance, over the size of its parts, at which about 3 digits are left


@dataclass(frozen=True)
class Combined:
    """Each array has a row for each τ, and a column for each combination."""

    estimate: np.ndarray
    standard_error: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_value: np.ndarray
    note: np.ndarray  # why a number is missing, or the error adjusted


@dataclass(frozen=True)
class LinearModel:
    """What effects are computed from. A saved model has no `training`."""

    fitted: Fitted
    estimates: list[Estimates]  # in the order of `fitted.fits`
    support: Support
    covariance: Covariance | None  # of the unpenalised fits, if there are any
    training: Training | None

    @property
    def coding(self) -> Coding:
        return self.fitted.coding

    def terms_at(self, cells: Cells, count: int) -> np.ndarray:
        """Return the combinations that give these rows' quantiles. A term that is 0 stays so."""
        intercept = np.full((count, 1), float(self.coding.has_intercept))
        return np.hstack([intercept, *(block.code(cells) for block in self.coding.blocks)])

    def combine(self, rows: np.ndarray, level: float = USUAL_LEVEL) -> Combined:
        """Return `rows` times the coefficients in the table's units, the intercept first."""
        from scipy.special import stdtr, stdtrit  # slow to import

        estimate = np.array([rows @ each.estimate for each in self.estimates])
        errors = np.full(estimate.shape, np.nan)
        notes = np.full(estimate.shape, _PENALISED, object)
        is_undetermined = self._is_outside(self.support.unpenalised, rows)
        is_zero = ~rows.any(axis=1)
        is_wanted = ~is_undetermined & ~is_zero
        freedom = np.full((len(estimate), 1), np.nan)
        for at, quantile in enumerate(self.fitted.fits):
            if quantile.lam or self.covariance is None:
                continue
            freedom[at] = self.covariance.degrees_of_freedom[quantile.tau]
            joint = self.covariance.between([quantile.tau])
            errors[at, is_wanted], notes[at, is_wanted] = self._errors(at, joint, rows[is_wanted])
        notes[:, self._is_outside(self.support.penalised, rows)] = _BY_PENALTY
        estimate[:, is_undetermined] = np.nan
        notes[:, is_undetermined] = _UNDETERMINED
        errors[:, is_zero] = 0.0
        notes[:, is_zero] = _EXACT

        reach = np.where(errors == 0, 0.0, stdtrit(freedom, 0.5 + 0.5 * level) * errors)
        with np.errstate(all="ignore"):
            p_values = 2.0 * stdtr(freedom, -np.abs(estimate / errors))
        return Combined(estimate, errors, estimate - reach, estimate + reach, p_values, notes)

    def _errors(self, at: int, joint: Joint, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the errors and their notes at one τ, whose covariance is `joint`."""
        table = self.estimates[at]
        is_lacking = ~joint.is_known
        known = rows[:, joint.is_known]
        variances = np.einsum("ij,ij->i", known @ joint.matrix, known)
        sizes = np.abs(known) @ np.sqrt(joint.matrix.diagonal())
        is_used = rows != 0
        uses_lacking = is_used[:, is_lacking].any(axis=1)
        is_rounded = variances < _CANCELLED * sizes**2
        is_open = uses_lacking | is_rounded
        errors = np.sqrt(np.where(is_open, np.nan, variances))

        notes = np.where(is_rounded, np.array(_ROUNDED, object), "")
        reasons = [
            f"It involves {term}, which has no standard error. {note}"
            for term, note in zip(self.fitted.terms, table.note, strict=True)
        ]
        first_lacking = (is_used & is_lacking).argmax(axis=1)
        notes[uses_lacking] = np.array(reasons, object)[first_lacking[uses_lacking]]
        is_single = is_used.sum(axis=1) == 1
        notes[is_single] = np.array(table.note, object)[is_used[is_single].argmax(axis=1)]

        is_open &= ~is_single
        if self.training is not None and is_open.any() and not is_lacking.all():
            errors[is_open], notes[is_open] = self._errors_from_cases(at, rows[is_open])
        return errors, notes

    def _errors_from_cases(self, at: int, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Judge each combination by the cases that inform it, and not by its terms.

        A rare reference level leaves every level without an error, though the fit at a common one
        is well known.
        """
        assert self.training is not None
        taus = [each.tau for each in self.fitted.fits if each.lam == 0]
        distinct, places = np.unique(rows, axis=0, return_inverse=True)
        errors, reasons = self.training.uncertainty.errors_of(taus, self.fitted.taus[at], distinct)
        return errors[places], reasons[places]

    def _is_outside(self, span: RowSpan | None, rows: np.ndarray) -> np.ndarray:
        if span is None:
            return np.zeros(len(rows), bool)
        # A difference has no intercept, so here that is a column like any other.
        terms = np.r_[0, 1 + span.terms] if span.has_intercept else 1 + span.terms
        intercepts = rows[:, :1]
        scaled = (rows[:, 1:] - intercepts * self.coding.center) / self.coding.scale
        plain = replace(span, terms=terms, has_intercept=False)
        return plain.excludes(np.hstack([intercepts, scaled]))
