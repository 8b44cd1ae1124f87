"""The caller's inputs as an engine problem, and the way back.

Rows of weight zero are left out and identical rows are merged, so an engine *case* stands for one
or more *rows*. A fit without an intercept has one more case, at the origin, that it cannot leave.
"""

from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.core.deletions import Deletions
from omegapath.engine.tolerances import EPS, TIE_NOISE, TRUSTED, ZERO
from omegapath.problem.coordinates import Coordinates
from omegapath.problem.inputs import Inputs
from omegapath.problem.kernel_factor import factor_kernel
from omegapath.problem.penalised_columns import penalised_coordinates
from omegapath.problem.scales import WILD, bulk, central_row, sampled_rows, size_of, typical_size
from omegapath.solver.fit.solve import State, new_state
from omegapath.solver.fit.state import loss_scale, transposed
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import RIDGE
from omegapath.solver.sparse_rows import Unrotated

_SAMPLED_ROWS = 2**13
NOISY_KERNEL_ACCURACY = 0.1  # the worst case; errors of random sign move the fit far less


class Reduction:
    """The inputs in the engine's coordinates."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.case_of, first_rows = _merge_rows(inputs.X, inputs.y, inputs.weights)
        kernel = inputs.kernel
        self.factor = None
        if kernel is None or kernel.is_written_out:
            self.features = inputs.X if kernel is None else _finite(kernel.features(inputs.X))
        else:
            self.factor = factor_kernel(kernel.matrix(inputs.X), kernel.name == "precomputed")
            self.features = self.factor.features
        is_whole = len(first_rows) == len(inputs.y)
        self._cases = cases = slice(None) if is_whole else first_rows
        distinct = self.features[cases]
        y = inputs.y[cases]
        origin = None
        if inputs.fit_intercept:
            self.y_centre, y_size = _centre_and_size(y)
        else:
            origin = np.zeros(distinct.shape[1])
            self.y_centre = 0.0
            y_size = size_of(y)
            distinct = np.vstack([distinct, origin])
            y = np.append(y, 0.0)
        if self.factor is None:
            self.coordinates, self.penalty = penalised_coordinates(
                distinct, inputs.l1_ratio, inputs.penalty_weights, has_origin=origin is not None
            )
        else:
            centre = central_row(distinct) if origin is None else origin
            self.coordinates = Coordinates(centre)
            self.penalty = RIDGE
        X = self.coordinates.rows(distinct)
        self.rows = X[: len(inputs.y)] if is_whole else self.coordinates.rows(self.features)
        sizes = self.coordinates.sizes
        if sizes is None:
            # Kernel features have no outliers, and mostly tiny entries when the kernel is narrow.
            sizes = typical_size(X) if self.factor is None else np.abs(X).max(axis=0) + 1e-290
        self._n_cases = len(y)
        self.case_weights = self.total_by_case(inputs.weights)
        self.program = Program(X, transposed(X), y - self.y_centre, *self._bounds(), sizes, y_size)
        unrotated = None
        if isinstance(self.coordinates.rotation, np.ndarray):
            unrotated = Unrotated(distinct, self.coordinates.centre, self.coordinates.rotation)
        self.geometry = Geometry(self.program, unrotated)
        self.loss_scale = loss_scale(self.program)

    def with_inputs(self, inputs: Inputs) -> Self:
        """The same cases under other weights or another loss."""
        other = copy(self)
        other.inputs = inputs
        other.case_weights = self.total_by_case(inputs.weights)
        lo, hi = other._bounds()
        other.program = self.program._replace(lo=lo, hi=hi)
        return other

    def new_state(self) -> State:
        return new_state(self.program, self.penalty, self.geometry)

    def _bounds(self) -> tuple[Floats, Floats]:
        lo = self.inputs.lo[self._cases]
        hi = self.inputs.hi[self._cases]
        weights = self.case_weights
        if self.inputs.fit_intercept:
            return weights * lo, weights * hi
        pin = 4.0 * weights.sum()  # more than all the others can pull
        return np.append(weights[:-1] * lo, -pin), np.append(weights[:-1] * hi, pin)

    def total_by_case(self, values: Floats) -> Floats:
        if self._n_cases == len(values) and isinstance(self._cases, slice):
            return values
        totals = np.bincount(self.case_of + 1, values, self._n_cases + 1)
        return totals[1:].astype(float, copy=False)

    def deletions(self, groups: Ints) -> tuple[Deletions, Ints]:
        """The deletion of each group of rows, and each row's deletion (-1 if nothing changes)."""
        n_cases = len(self.case_weights)
        weights = self.inputs.weights
        if isinstance(self._cases, slice) and (groups[1:] > groups[:-1]).all():
            each = np.arange(len(groups) + 1)  # every row is a case and a group of its own
            return Deletions(each, each[:-1], np.zeros(len(groups))), each[:-1]
        rows = np.flatnonzero(weights > 0)
        pairs, pair_of = np.unique(groups[rows] * n_cases + self.case_of[rows], return_inverse=True)
        group, case = np.divmod(pairs, n_cases)
        keep = 1.0 - np.bincount(pair_of, weights=weights[rows]) / self.case_weights[case]
        deletion_groups, deletion = np.unique(group, return_inverse=True)
        if len(deletion_groups) == len(pairs) > np.count_nonzero(self.case_weights):
            # Identical rows need one deletion between them.
            distinct, deletion = np.unique(case + 1j * keep, return_inverse=True)
            case = distinct.real.astype(np.int64)
            keep = distinct.imag.copy()
            offsets = np.arange(len(case) + 1)
        else:
            offsets = np.searchsorted(deletion, np.arange(len(deletion_groups) + 1))
        deletion_of_group = np.full(groups.max() + 1, -1)
        deletion_of_group[group] = deletion
        return Deletions(offsets, case, keep), deletion_of_group[groups]

    def smallest_penalty(self) -> float:
        """0, or for a kernel matrix the penalty below which its rounding could take over."""
        if self.factor is None:
            return 0.0
        accuracy = 0.01 * TRUSTED if self.factor.projection is None else NOISY_KERNEL_ACCURACY
        return float(self.factor.noise * self.case_weights.sum() / (accuracy * self.program.y_size))

    def predict(self, rows: Ints | slice, coefs: Floats) -> Floats:
        """The fitted values at some rows, each from its own coefficients."""
        return np.vecdot(self.rows[rows], coefs) + self.y_centre

    def intercept(self, coef: Floats) -> Floats:
        if not self.inputs.fit_intercept:
            return np.zeros(coef.shape[:-1])
        return self.coordinates.intercept(coef) + self.y_centre + 0.0  # -0.0 becomes 0.0

    def residuals(self, coef: Floats) -> Floats:
        """Each row's residual, with rounding set to exactly zero, for one fit or for a stack."""
        y, largest_y = self._centred_y
        residuals = y - coef @ self.rows.T
        # A bound on all rows' terms leaves only a few rows that need their own.
        y_size = self.program.y_size
        sizes = np.abs(coef)
        largest = y_size + largest_y + sizes @ self._column_norms[:, None]
        *fits, rows = near = (np.abs(residuals) <= ZERO * largest).nonzero()
        small = residuals[near]
        noise = ZERO * y_size
        if np.abs(small).max(initial=0.0) > noise:
            terms = y_size + np.abs(y[rows]) + np.vecdot(np.abs(self.rows[rows]), sizes[*fits])
            noise = np.minimum(ZERO * terms, TIE_NOISE * terms + 1e3 * noise)
        residuals[near] = np.where(np.abs(small) <= noise, 0.0, small)
        return residuals

    @cached_property
    def _centred_y(self) -> tuple[Floats, float]:
        """Each row's response, and the largest in size."""
        y = self.inputs.y - self.y_centre
        return y, max(y.max(), -y.min())

    @cached_property
    def _column_norms(self) -> Floats:
        if isinstance(self._cases, slice):
            return self.geometry.column_norms
        return np.sqrt(np.einsum("ij,ij->j", self.rows, self.rows))

    def objective_rounding(self, coef: Floats) -> float:
        """About how much rounding the caller's coefficients can change the objective."""
        slopes = np.abs(self.coordinates.slopes(coef))
        centre = np.abs(self.coordinates.centre)
        if type(self.coordinates) is Coordinates and self.coordinates.rotation is None:
            norms = self._column_norms[1:]
        else:
            norms = np.sqrt(np.einsum("ij,ij->j", self.features, self.features))
        weights = self.inputs.weights
        intercept = abs(coef[0]) + abs(self.y_centre)
        common = weights.sum() * (intercept + 2.0 * centre @ slopes)
        return float(EPS * (common + np.sqrt(weights @ weights) * (norms @ slopes)))

    def row_duals(self, dual: Floats) -> Floats:
        """Share each case's dual among its rows, in proportion to their weights."""
        if isinstance(self._cases, slice):
            return dual[: len(self.rows)]
        totals = self.case_weights
        return self.inputs.weights * (dual / np.where(totals > 0, totals, 1.0))[self.case_of]


def _finite(features: Floats) -> Floats:
    if not np.abs(features).max(initial=0.0) <= 1e100:
        raise ValueError("X is too large in size for kernel='poly': standardise its columns")
    return features


def _centre_and_size(y: Floats) -> tuple[float, float]:
    centre = np.partition(y, len(y) // 2)[len(y) // 2]
    size = size_of(y - centre)
    if np.count_nonzero(y == centre) > 1:  # it may be a code that most cases hold
        centres, sizes = bulk(sampled_rows(y[:, None]))
        if size > WILD * sizes[0]:
            return float(centres[0]), float(sizes[0])
    return float(centre), float(size)


def _fingerprints(X: Floats, y: Floats) -> Floats:
    """A number for each row. Identical rows get the same one, and others hardly ever."""
    mixture = (2.0 + np.sin(np.arange(X.shape[1]))) / typical_size(X)
    return np.einsum("ij,j->i", X, mixture) + y / size_of(y)


def _has_repeats(X: Floats, y: Floats) -> bool:
    """Of a long table only a sample is looked at: the engine copes with a few unmerged rows."""
    if len(y) > 4 * _SAMPLED_ROWS:
        rows = np.random.default_rng(0).choice(len(y), _SAMPLED_ROWS, replace=False)
        y = _fingerprints(X[rows], y[rows])
    ordered = np.sort(y)
    return bool((ordered[1:] == ordered[:-1]).any())


def _merge_rows(X: Floats, y: Floats, weights: Floats) -> tuple[Ints, Ints]:
    """Each row's case (-1 for weight zero), and each case's first row, in the rows' order."""
    rows = np.flatnonzero(weights > 0)
    has_repeats = _has_repeats(X, y)
    if len(rows) == len(y) and not has_repeats:
        return rows, rows
    case_of = np.full(len(y), -1)
    if not has_repeats:
        case_of[rows] = np.arange(len(rows))
        return case_of, rows
    fingerprints = _fingerprints(X, y)[rows]
    order = np.argsort(fingerprints)
    is_new = np.append(True, np.diff(fingerprints[order]) != 0)
    leader = np.empty(len(rows), np.int64)
    leader[order] = np.minimum.reduceat(order, np.flatnonzero(is_new))[np.cumsum(is_new) - 1]
    later = np.flatnonzero(leader != np.arange(len(rows)))
    these = rows[later]
    those = rows[leader[later]]
    different = later[(y[these] != y[those]) | (X[these] != X[those]).any(axis=1)]
    leader[different] = different
    is_first = leader == np.arange(len(rows))
    case_of[rows] = (np.cumsum(is_first) - 1)[leader]
    return case_of, rows[is_first]
