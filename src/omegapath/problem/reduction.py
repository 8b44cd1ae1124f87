"""The caller's inputs as an engine problem, and the way back.

Rows of weight zero are left out and identical rows are merged, so an engine *case* stands for one
or more *rows*.
"""

from functools import cached_property

import numpy as np

from omegapath.engine.line_search import TIE_NOISE
from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import EPS, Floats, Ints, Problem
from omegapath.problem.coordinates import Coordinates, linear_coordinates
from omegapath.problem.inputs import Inputs
from omegapath.problem.kernel_factor import factor_kernel
from omegapath.problem.losses import weighted_quantile
from omegapath.problem.precision import TRUSTED
from omegapath.problem.scales import WILD, bulk, central_row, median_magnitude, typical_size

_ELBOW_NOISE = 1e-12
NOISY_KERNEL_ACCURACY = 0.1  # the worst case; errors of random sign move the fit far less


class Reduction:
    """The inputs in the engine's coordinates."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.case_of, first_rows = _merge_rows(inputs.X, inputs.y, inputs.weights)
        self.case_weights = self.total_by_case(inputs.weights)
        kernel, self.factor = inputs.kernel, None
        if kernel is None or kernel.is_written_out:
            self.features = inputs.X if kernel is None else _finite(kernel.features(inputs.X))
        else:
            self.factor = factor_kernel(kernel.matrix(inputs.X), kernel.name == "precomputed")
            self.features = self.factor.features
        cases = slice(None) if len(first_rows) == len(inputs.y) else first_rows
        if self.factor is None:
            self.coordinates = linear_coordinates(self.features[cases])
        else:
            self.coordinates = Coordinates(central_row(self.features[cases]))
        self.rows = self.coordinates.rows(self.features)
        X, (self.y_centre, y_size) = self.rows[cases], _centre_and_size(inputs.y[cases])
        sizes = self.coordinates.sizes
        if sizes is None:
            # Kernel features have no outliers, and mostly tiny entries when the kernel is narrow.
            sizes = typical_size(X) if self.factor is None else np.abs(X).max(axis=0) + 1e-290
        lo, hi = (self.case_weights * bound[cases] for bound in (inputs.lo, inputs.hi))
        y = inputs.y[cases] - self.y_centre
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
        """0, or for a kernel matrix the penalty below which its rounding could take over."""
        if self.factor is None:
            return 0.0
        accuracy = 0.01 * TRUSTED if self.factor.projection is None else NOISY_KERNEL_ACCURACY
        return float(self.factor.noise * self.case_weights.sum() / (accuracy * self.problem.y_size))

    def predict(self, rows: Ints | slice, coefs: Floats) -> Floats:
        """The fitted values at some rows, each from its own coefficients."""
        return np.einsum("ij,ij->i", self.rows[rows], coefs) + self.y_centre

    def intercept(self, coef: Floats) -> Floats:
        return self.coordinates.intercept(coef) + self.y_centre

    def residuals(self, coef: Floats) -> Floats:
        """Each row's residual, with rounding set to exactly zero."""
        y = self.inputs.y - self.y_centre
        residuals = y - self.rows @ coef
        # The largest terms bound every row's, so only a few rows need their own.
        y_size, sizes = self.problem.y_size, np.abs(coef)
        largest = y_size + np.abs(y).max() + self._largest_entries @ sizes
        near = np.flatnonzero(np.abs(residuals) <= _ELBOW_NOISE * largest)
        terms = y_size + np.abs(y[near]) + np.abs(self.rows[near]) @ sizes
        noise = np.minimum(_ELBOW_NOISE * terms, TIE_NOISE * terms + 1e3 * _ELBOW_NOISE * y_size)
        residuals[near[np.abs(residuals[near]) <= noise]] = 0.0
        return residuals

    @cached_property
    def _largest_entries(self) -> Floats:
        columns = self.problem.XT if len(self.rows) == len(self.problem.y) else self.rows.T
        return np.maximum(columns.max(axis=1), -columns.min(axis=1))

    def objective_rounding(self, coef: Floats) -> float:
        """About how much rounding the caller's coefficients, at worst, can change the objective."""
        slopes, centre = np.abs(self.coordinates.slopes(coef)), np.abs(self.coordinates.centre)
        if self.coordinates.rotation is None:
            largest = self._largest_entries[1:] + centre
        else:
            largest = np.abs(self.features).max(axis=0)
        return EPS * self.inputs.weights.sum() * (abs(self.intercept(coef)) + largest @ slopes)

    def row_duals(self, dual: Floats, weights: Floats) -> Floats:
        """Share each case's dual among its rows, in proportion to their weights."""
        totals = self.total_by_case(weights)
        return weights * (dual / np.where(totals > 0, totals, 1.0))[self.case_of]


def _finite(features: Floats) -> Floats:
    if not np.abs(features).max(initial=0.0) <= 1e100:
        raise ValueError("X is too large in size for kernel='poly': standardise its columns")
    return features


def _centre_and_size(y: Floats) -> tuple[float, float]:
    centre = np.partition(y, len(y) // 2)[len(y) // 2]
    size = median_magnitude((y - centre)[:, None])[0][0]
    if np.count_nonzero(y == centre) > 1:  # it may be a code that most cases hold
        centres, sizes = bulk(y[:, None])
        if size > WILD * sizes[0]:
            return float(centres[0]), float(sizes[0])
    return float(centre), float(size)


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
