"""Checking an optimum in the caller's terms, where the engine's certificate does not reach."""

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.engine.tolerances import TRUSTED
from omegapath.problem.precision import precise_residuals, warn_of_collinear, warn_of_lost_digits
from omegapath.problem.reduction import Reduction
from omegapath.solver.certified import CertificationError
from omegapath.solver.fit.state import Optimum

_NEGLIGIBLE = 1e-12
_COARSE = 0.01


def check_accuracy(reduction: Reduction, optimum: Optimum, lam: float, margin: float = 1.0) -> None:
    """Warn, or refuse, if the fitted values owe much to rounding.

    A margin above 1 is for a penalty of our own choosing, which is refused sooner.
    """
    program = reduction.program
    warn_of_lost_digits(lam, optimum.gap / reduction.loss_scale)
    doubt = reduction.coordinates.doubt
    if doubt:
        # The most that the lost direction could lower the objective is pull² / 2λ.
        pull = doubt.spread * np.linalg.norm(program.hi - program.lo)
        if pull**2 > 2 * lam * TRUSTED * reduction.loss_scale:
            warn_of_collinear(doubt.column, is_polynomial_term=reduction.inputs.kernel is not None)
    if reduction.factor is not None:
        _check_kernel(reduction, optimum, lam, margin)


def returned_objective(reduction: Reduction, coef: Floats, residuals: Floats, lam: float) -> float:
    """The objective of the coefficients as the caller gets them, with their rounding."""
    inputs = reduction.inputs
    scale = reduction.loss_scale
    weights = inputs.weights
    loss = inputs.loss(residuals) @ weights
    penalty = reduction.penalty.value(coef, lam)
    negligible = _NEGLIGIBLE * min(scale, float(loss + penalty))
    if reduction.factor is None and reduction.objective_rounding(coef) > negligible:
        intercept = float(reduction.intercept(coef))
        slopes = reduction.coordinates.slopes(coef)
        returned = precise_residuals(reduction.features, inputs.y, intercept, slopes)
        moved = np.abs(returned - residuals) - _NEGLIGIBLE * np.abs(residuals)
        warn_of_lost_digits(lam, float(moved @ weights) / scale)
        loss = inputs.loss(returned) @ weights
    return float(loss + penalty)


def _check_kernel(reduction: Reduction, optimum: Optimum, lam: float, margin: float) -> None:
    """Confirm a fit against the kernel matrix itself, and not only against its factor."""
    assert reduction.factor is not None
    coef = optimum.coef
    fitted = reduction.rows @ optimum.coef
    expansion = reduction.factor.matrix @ reduction.row_duals(optimum.dual)
    error = np.abs(expansion / lam + reduction.coordinates.intercept(coef) - fitted).max()
    relative = error / (reduction.program.y_size + np.abs(fitted).max())
    if reduction.factor.projection is not None:
        # A coarse matrix is never exact, so only an error that matters is worth a word.
        if relative * margin <= _COARSE:
            return
        if margin == 1.0:
            warn_of_lost_digits(lam, relative, is_from_kernel=True)
            return
    if not relative * margin <= TRUSTED:
        raise CertificationError(
            f"at lam={lam:g}, rounding in the kernel matrix moves the fit by {error:.1e}. "
            "Try a larger lam, or standardise the columns of X."
        )
