"""One coefficient's sign or significance, and how it stands once some units are deleted.

A unit is a group, or else a case.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.problem.scales import size_of
from omegapath.solver.fit.solve import solve

# From the cases' weights, the size at which the estimate is significant; NaN if there is none.
Threshold = Callable[[Floats], float]

_ROUNDING = 1e-9  # relative to the coefficient that would explain the response's whole spread
_SMALL_CELLS = 10_000
_THRESHOLD_WORK = 8  # refits
_MOST_FACTORISED = 200  # columns


@dataclass(frozen=True)
class Refit:
    """The fit without some units."""

    deleted: Ints
    weights: Floats
    slopes: Floats
    residuals: Floats
    dual: Floats


class Finding:
    """The sign of one coefficient, or with a ``threshold`` its significance or lack of it."""

    def __init__(
        self, inputs: Inputs, lam: float, column: int, units: Ints, threshold: Threshold | None
    ) -> None:
        self.inputs = inputs.at_penalty(lam)
        self.lam = lam
        self.column = column
        self.units = units
        self.n_units = int(units.max()) + 1
        self.threshold = threshold
        # Work is counted in refits of a small table, and not timed, so that results repeat.
        self.work = 0.0
        self._refit_work = max(1.0, inputs.X.size / _SMALL_CELLS)
        self.verdict_work = self._refit_work * (_THRESHOLD_WORK if threshold else 1)
        self._verdicts: dict[bytes, tuple[bool, float]] = {}
        self._reduction = Reduction(self.inputs)
        self._state = self._reduction.new_state()
        solve(self._state, lam)
        self.full = self.refit(np.empty(0, np.int64))

        counted = inputs.X[inputs.weights > 0]
        centre = counted.mean(axis=0) * inputs.fit_intercept
        scales = np.abs(counted - centre).max(axis=0)
        self._scales = scales = np.append(1.0, np.where(scales, scales, 1.0))
        ones = np.full(len(inputs.y), float(inputs.fit_intercept))
        self._rows = np.column_stack([ones, inputs.X - centre]) / scales
        self.rounding = _ROUNDING * self._reduction.program.y_size / scales[column + 1]
        penalised = (
            np.ones(len(centre)) if inputs.penalty_weights is None else inputs.penalty_weights
        )
        self._lams = lam * np.append(0.0, penalised)

        self.work = 0.0
        estimate = self.estimate(self.full)
        self.sign = -1.0 if estimate < 0 else 1.0
        self.boundary = threshold(inputs.weights) if threshold else 0.0
        self.must_shrink = abs(estimate) > self.boundary

    def refit(self, deleted: Ints) -> Refit:
        self.work += self._refit_work
        is_kept = np.ones(self.n_units, bool)
        is_kept[deleted] = False
        weights = self.inputs.weights * is_kept[self.units]
        reduction = self._reduction.with_inputs(replace(self.inputs, weights=weights))
        self._state = self._state.fork(reduction.program)
        self._state.core.is_near = True
        optimum = solve(self._state, self.lam)
        slopes = reduction.coordinates.slopes(optimum.coef)
        dual = reduction.row_duals(optimum.dual)
        return Refit(deleted, weights, slopes, reduction.residuals(optimum.coef), dual)

    def estimate(self, refit: Refit) -> float:
        return float(refit.slopes[self.column])

    def distance(self, refit: Refit, boundary: float) -> float:
        """How far the estimate has still to move, if the boundary stays where it is."""
        return (self.sign * self.estimate(refit) - boundary) * (1.0 if self.must_shrink else -1.0)

    def judge(self, refit: Refit) -> tuple[bool, float]:
        """Whether the finding is overturned, and the boundary: NaN if the estimate has none."""
        key = np.sort(refit.deleted).tobytes()
        if key not in self._verdicts:
            self._verdicts[key] = self._verdict(refit)
        return self._verdicts[key]

    def _verdict(self, refit: Refit) -> tuple[bool, float]:
        estimate = self.estimate(refit)
        if self.threshold:
            self.work += self.verdict_work
            boundary = self.threshold(refit.weights)
            return bool(boundary >= 0 and (abs(estimate) > boundary) != self.must_shrink), boundary
        is_dropped = estimate == 0 and self.inputs.l1_ratio * self._lams[self.column + 1] > 0
        if not is_dropped and self.sign * estimate >= -self.rounding:
            return False, 0.0
        return (True, 0.0) if self.is_determined(refit) else (False, np.nan)

    def is_determined(self, refit: Refit) -> bool:
        """Deleting a whole level can leave a coefficient that any value would fit."""
        if self._lams[self.column + 1]:
            return True
        free = np.flatnonzero(self._lams == 0)
        triangle = np.asarray(np.linalg.qr(self._rows[np.ix_(refit.weights > 0, free)], mode="r"))
        own = (free == self.column + 1).astype(float)
        return np.allclose(triangle.T @ np.linalg.lstsq(triangle.T, own, 1e-11)[0], own, atol=1e-5)

    def gains(self, refit: Refit, width: float) -> Floats:
        """About how much deleting each unit shortens the distance: θᵢ·eⱼᵀH⁻¹xᵢ.

        H smooths the loss with a Gaussian window of ``width`` times the residuals' typical size.
        """
        window = width * size_of(refit.residuals[refit.weights > 0])
        heights = np.exp(-0.5 * np.minimum(np.abs(refit.residuals) / window, 30.0) ** 2)
        densities = refit.weights * (heights + 1e-6) / (np.sqrt(2.0 * np.pi) * window)
        is_held = (self.inputs.l1_ratio * self._lams > 0) & np.append(False, refit.slopes == 0)
        active = np.flatnonzero(~is_held)
        rows = self._rows[:, active] if is_held.any() else self._rows
        ridge = ((1.0 - self.inputs.l1_ratio) * self._lams / self._scales**2)[active]
        direction = _solved(rows, densities, ridge, (active == self.column + 1).astype(float))
        effects = refit.dual * (rows @ direction) / self._scales[self.column + 1]
        gains = np.bincount(self.units, effects) * self.sign * (1.0 if self.must_shrink else -1.0)
        return np.where(np.bincount(self.units, refit.weights) > 0, gains, -np.inf)


def _solved(rows: Floats, densities: Floats, ridge: Floats, right: Floats) -> Floats:
    """H⁻¹ times a vector, where H = Σ fᵢxᵢxᵢᵀ + diag(ridge)."""
    if len(right) <= _MOST_FACTORISED:
        hessian = rows.T * densities @ rows + np.diag(ridge)
        sizes = np.sqrt(np.where(np.diag(hessian), np.diag(hessian), 1.0))
        scaled = hessian / np.outer(sizes, sizes) + 1e-12 * np.eye(len(right))
        return np.linalg.solve(scaled, right / sizes) / sizes

    def times(vector: Floats) -> Floats:
        return rows.T @ (densities * (rows @ vector)) + ridge * vector

    return cg(LinearOperator((len(right),) * 2, times, dtype=float), right, maxiter=100)[0]
