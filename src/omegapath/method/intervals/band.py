"""A fitted jackknife+: the moved leave-one-out fits, and their order statistics at new rows."""

import math
import warnings

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.tolerances import EPS
from omegapath.method import printing
from omegapath.method.intervals.deleted_coefficients import terms
from omegapath.method.intervals.order_statistic import OrderStatistic
from omegapath.problem import checks
from omegapath.problem.columns import Names, new_rows
from omegapath.problem.kernels import Kernel
from omegapath.runtime.blas import one_blas_thread
from omegapath.solver.certified import Certified
from omegapath.storage.pickling import result

ENDS = {"both": [0, 1], "lower": [0], "upper": [1]}  # the columns that each side makes finite
_BLOCK_CELLS = 2**22  # fitted values held at once
_MOST_NAMED = 5  # subgroups, in a warning


@result()
class PredictionInterval(Certified):
    """A range for the response of a new case.

    Attributes
    ----------
    coverage : float
        The coverage asked for.
    side : {"both", "lower", "upper"}
        Which ends are finite.
    subgroups : ndarray, or None
        The distinct labels of ``within``, in increasing order.
    lams : ndarray of shape (n,)
        The penalty of the fits that leave out each case.
    feature_names : tuple of str, or None
        X's column names, if it had any.
    """

    coverage: float
    lams: Floats
    _ends: Floats  # for each end and case, the coefficients of the fit moved out by its score
    _kernel: Kernel | None
    _noise: float
    side: str = "both"
    subgroups: np.ndarray | None = None
    _subgroup_of: Ints | None = None  # each case's place among the subgroups
    feature_names: Names = None

    def predict(self, X_new: ArrayLike, within: ArrayLike | None = None) -> Floats:
        """The interval at each new row, of shape (m, 2): lower, upper.

        X_new is as in `Fit.predict`. If the intervals were made with ``within``, give each new
        row's label, or one for all. An interval is infinite if there were too few cases for the
        coverage, or if the row's subgroup had too few or none, which gives a warning.
        """
        n_columns = self._kernel.n_columns if self._kernel else self._ends.shape[2] - 1
        X = new_rows(X_new, n_columns, self.feature_names)
        if self.subgroups is None:
            if within is not None:
                raise ValueError("within needs intervals that were made with within")
            return self._bounds(X, self._ends)
        if within is None:
            raise ValueError("these intervals hold within subgroups, so predict needs within too")
        within = np.repeat(np.asarray(within), len(X)) if np.ndim(within) == 0 else within
        labels, label_of = checks.labels("within", within, len(X))
        places = {label: place for place, label in enumerate(self.subgroups)}
        bounds = np.tile([-np.inf, np.inf], (len(X), 1))
        sizes = np.zeros(len(labels), int)
        for number, label in enumerate(labels):
            if label in places:
                ends = self._ends[:, self._subgroup_of == places[label]]
                bounds[label_of == number] = self._bounds(X[label_of == number], ends)
                sizes[number] = ends.shape[1]
        warn_of_small_subgroups(self.coverage, labels, sizes)
        return bounds

    @one_blas_thread()
    def _bounds(self, X: Floats, ends: Floats) -> Floats:
        _, n, width = ends.shape
        bounds = np.tile([-np.inf, np.inf], (len(X), 1))
        k = _rank(self.coverage, n)
        if k > n:
            return bounds
        columns = ENDS[self.side]
        sides = [
            OrderStatistic(end, (n - k, k - 1)[j]) for j, end in zip(columns, ends, strict=True)
        ]
        sizes = np.max([np.abs(side.typical) for side in sides], axis=0)
        step = max(1, _BLOCK_CELLS // max(n, width))
        for first in range(0, len(X), step):
            rows = terms(self._kernel, X[first : first + step])
            block = bounds[first : first + step]
            block[:, columns] = np.sort(np.column_stack([side.at(rows) for side in sides]), axis=1)
            # A tied response, such as 0, can lie exactly at an end. Rounding must not exclude it.
            block += np.outer(self._noise + 32 * EPS * (np.abs(rows) @ sizes), [-1.0, 1.0])
        return bounds

    def __repr__(self) -> str:
        heading = printing.heading(
            "Jackknife+ prediction interval",
            coverage=self.coverage,
            side=self.side,
            cases=self._ends.shape[1],
            median_lam=float(np.median(self.lams)),
        )
        if self.subgroups is None or self._subgroup_of is None:
            return heading
        sizes = np.bincount(self._subgroup_of, minlength=len(self.subgroups))
        return f"{heading}\n{printing.table(within=self.subgroups, cases=sizes)}"


def holding_median(band: PredictionInterval, bounds: Floats, median: Floats) -> Floats:
    """A band's bounds, stretched to hold a fitted median. That can only raise their coverage."""
    if band.side != "both" and band.coverage < 0.5:  # the median belongs beyond such a bound
        return bounds
    return np.column_stack([np.minimum(bounds[:, 0], median), np.maximum(bounds[:, 1], median)])


def fewest_cases(coverage: float) -> int:
    """How many a finite interval needs."""
    estimate = max(1, int(coverage / (1.0 - coverage)))
    return estimate + (_rank(coverage, estimate) > estimate)


def warn_of_small_subgroups(coverage: float, labels: np.ndarray, sizes: Ints) -> None:
    is_small = sizes < fewest_cases(coverage)
    if is_small.any():
        message = small_subgroups_message(coverage, labels[is_small], sizes[is_small])
        warnings.warn(message, stacklevel=3)


def small_subgroups_message(coverage: float, labels: np.ndarray, sizes: Ints) -> str:
    """What to say of subgroups that all have too few cases."""
    named = zip(labels[:_MOST_NAMED].tolist(), sizes[:_MOST_NAMED], strict=True)
    which = ", ".join(f"{label!r} has {size or 'none'}" for label, size in named)
    if len(labels) > _MOST_NAMED:
        which += f", and {len(labels) - _MOST_NAMED:,} more have too few"
    return (
        f"The intervals are infinite in some subgroups: a coverage of {coverage} needs at least "
        f"{fewest_cases(coverage):,} fitted cases in each, but {which}. Merge them with others, or "
        "ask for less coverage."
    )


def _rank(coverage: float, n: int) -> int:
    """⌈c(n + 1)⌉, for the decimal that the coverage stands for: 0.55 × 100 is 55."""
    return math.ceil(coverage * (n + 1) * (1.0 - 4 * EPS))
