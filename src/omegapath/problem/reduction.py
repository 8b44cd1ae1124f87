"""The caller's inputs as an engine problem, and the way back.

Rows of weight zero are left out and identical rows are merged, so an engine *case* stands for one
or more *rows*.
"""

import numpy as np

from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import EPS, Floats, Ints, Problem
from omegapath.problem.coordinates import Coordinates, central_row, linear_coordinates, typical_size
from omegapath.problem.inputs import Inputs
from omegapath.problem.kernels import kernel_features
from omegapath.problem.losses import weighted_quantile
from omegapath.solver.certified import CertificationError

_ELBOW_NOISE = 1e-12
_KERNEL_ACCURACY = 1e-6


class Reduction:
    """The inputs in the engine's coordinates."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.case_of, first_rows = _merge_rows(inputs.X, inputs.y, inputs.weights)
        self.case_weights = self.total_by_case(inputs.weights)
        self.gram = inputs.kernel.matrix(inputs.X) if inputs.kernel else None
        if self.gram is None:
            self.coordinates = linear_coordinates(inputs.X[first_rows])
            self.rows = self.coordinates.rows(inputs.X)
        else:
            features = kernel_features(self.gram)
            self.coordinates = Coordinates(central_row(features[first_rows]))
            self.rows = self.coordinates.rows(features)
        y = inputs.y[first_rows]
        self.y_centre = float(np.sort(y)[len(y) // 2])
        y = y - self.y_centre
        X = self.rows if len(first_rows) == len(self.rows) else self.rows[first_rows]
        # Kernel features have no outliers, and mostly tiny entries when the kernel is narrow.
        sizes = typical_size(X) if self.gram is None else np.abs(X).max(axis=0) + 1e-290
        lo, hi = (self.case_weights * bound[first_rows] for bound in (inputs.lo, inputs.hi))
        y_size = float(typical_size(y[:, None])[0])
        self.problem = Problem(X, np.ascontiguousarray(X.T), y, lo, hi, sizes, y_size)

    def total_by_case(self, values: Floats) -> Floats:
        return np.bincount(self.case_of + 1, weights=values)[1:].astype(float)

    def deletions(self, groups: Ints) -> tuple[Jobs, Ints]:
        """The jobs that delete each group of rows, and each row's job (-1 if nothing changes)."""
        n_cases, weights = len(self.case_weights), self.inputs.weights
        rows = np.flatnonzero(weights > 0)
        pairs, pair_of = np.unique(groups[rows] * n_cases + self.case_of[rows], return_inverse=True)
        group, case = np.divmod(pairs, n_cases)
        keep = 1.0 - np.bincount(pair_of, weights=weights[rows]) / self.case_weights[case]
        job_groups, job = np.unique(group, return_inverse=True)
        if len(job_groups) == len(pairs) > n_cases:  # identical rows need one job between them
            distinct, job = np.unique(case + 1j * keep, return_inverse=True)
            case, keep = distinct.real.astype(np.int64), distinct.imag.copy()
            offsets = np.arange(len(case) + 1)
        else:
            offsets = np.searchsorted(job, np.arange(len(job_groups) + 1))
        job_of_group = np.full(groups.max() + 1, -1)
        job_of_group[group] = job
        return Jobs(offsets, case, keep), job_of_group[groups]

    def sample_quantile(self) -> float:
        """The intercept at λ = ∞, in the engine's coordinates."""
        problem = self.problem
        return weighted_quantile(problem.y, self.case_weights, float(self.inputs.hi[0]))

    def smallest_penalty(self) -> float:
        """Where a λ-path ends: 0, or for a kernel the point at which its rounding takes over."""
        if self.gram is None:
            return 0.0
        rounding = EPS * np.abs(np.diag(self.gram)).max() * self.case_weights.sum()
        return float(rounding / (0.01 * _KERNEL_ACCURACY * self.problem.y_size))

    def predict(self, rows: Ints | slice, coefs: Floats) -> Floats:
        """The fitted values at some rows, each from its own coefficients."""
        return np.einsum("ij,ij->i", self.rows[rows], coefs) + self.y_centre

    def intercept(self, coef: Floats) -> Floats:
        return self.coordinates.intercept(coef) + self.y_centre

    def residuals(self, coef: Floats) -> Floats:
        """Each row's residual, with rounding set to exactly zero."""
        y = self.inputs.y - self.y_centre
        residuals = y - self.rows @ coef
        size = self.problem.y_size + np.abs(y) + np.abs(self.rows) @ np.abs(coef)
        return np.where(np.abs(residuals) <= _ELBOW_NOISE * size, 0.0, residuals)

    def row_duals(self, dual: Floats, weights: Floats) -> Floats:
        """Share each case's dual among its rows, in proportion to their weights."""
        totals = self.total_by_case(weights)
        return weights * (dual / np.where(totals > 0, totals, 1.0))[self.case_of]

    def check_kernel_expansion(self, coef: Floats, dual: Floats, lam: float) -> None:
        """Confirm a fit against the kernel matrix itself, and not only against its factor."""
        if self.gram is None:
            return
        expansion = self.gram @ dual / lam
        error = np.abs(expansion + self.coordinates.intercept(coef) - self.rows @ coef).max()
        if not error <= _KERNEL_ACCURACY * (self.problem.y_size + np.abs(self.rows @ coef).max()):
            raise CertificationError(
                f"at lam={lam:g}, rounding in the kernel matrix moves the fit by {error:.1e}. "
                "Try a larger lam, or standardise the columns of X."
            )


def _merge_rows(X: Floats, y: Floats, weights: Floats) -> tuple[Ints, Ints]:
    """Each row's case (-1 for weight zero), and each case's first row, in the rows' order."""
    rows = np.flatnonzero(weights > 0)
    case_of = np.full(len(y), -1)
    if np.diff(np.sort(y[rows])).all():
        case_of[rows] = np.arange(len(rows))
        return case_of, rows
    records = np.ascontiguousarray(np.column_stack([y[rows], X[rows]])) + 0.0  # -0.0 becomes 0.0
    keys = records.view(np.dtype((np.void, 8 * records.shape[1]))).ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    case_of[rows] = np.argsort(np.argsort(first))[inverse]
    return case_of, rows[np.sort(first)]
