"""A fitted jackknife+: the moved leave-one-out fits, and their order statistics at new rows."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.tolerances import EPS
from omegapath.method import printing
from omegapath.method.intervals.calibration import effective_cases, fewest_cases, ranks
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
    _weights: Floats | None = None  # of the cases, with a largest of 1; None if they count alike

    def predict(self, X_new: ArrayLike, within: ArrayLike | None = None) -> Floats:
        """Give the interval at each new row.

        An interval is infinite if there were too few cases for the coverage, or if the row's
        subgroup had too few or none, which gives a warning.

        Parameters
        ----------
        X_new : array-like of shape (m, p)
            As in `Fit.predict`.
        within : array-like of shape (m,), or one label, optional
            Each new row's subgroup, or one for all. Give it if, and only if, the intervals were
            made with ``within``.

        Returns
        -------
        ndarray of shape (m, 2)
            The lower and upper ends.
        """
        n_columns = self._kernel.n_columns if self._kernel else self._ends.shape[2] - 1
        X = new_rows(X_new, n_columns, self.feature_names)
        if self.subgroups is None:
            if within is not None:
                raise ValueError("within needs intervals that were made with within")
            return self._bounds(X, self._ends, self._case_weights)
        if within is None:
            raise ValueError("these intervals hold within subgroups, so predict needs within too")
        within = np.repeat(np.asarray(within), len(X)) if np.ndim(within) == 0 else within
        labels, label_of = checks.labels("within", within, len(X))
        places = {label: place for place, label in enumerate(self.subgroups)}
        bounds = np.tile([-np.inf, np.inf], (len(X), 1))
        sizes = np.zeros(len(labels), int)
        for number, label in enumerate(labels):
            if label in places:
                is_member = self._subgroup_of == places[label]
                weights = self._case_weights[is_member]
                is_asked = label_of == number
                bounds[is_asked] = self._bounds(X[is_asked], self._ends[:, is_member], weights)
                sizes[number] = effective_cases(weights)
        warn_of_small_subgroups(self, labels, sizes)
        return bounds

    @property
    def _case_weights(self) -> Floats:
        return np.ones(self._ends.shape[1]) if self._weights is None else self._weights

    @one_blas_thread()
    def _bounds(self, X: Floats, ends: Floats, weights: Floats) -> Floats:
        _, n, width = ends.shape
        bounds = np.tile([-np.inf, np.inf], (len(X), 1))
        if effective_cases(weights) < fewest_cases(self.coverage):
            return bounds
        columns = ENDS[self.side]
        rank_of_end = ranks(self.coverage, weights)
        sides = [OrderStatistic(end, rank_of_end[j]) for j, end in zip(columns, ends, strict=True)]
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


def subgroup_sizes(band: PredictionInterval) -> Ints:
    """Return how many cases of equal weight each subgroup is worth."""
    assert band.subgroups is not None
    assert band._subgroup_of is not None
    counts = np.bincount(band._subgroup_of, minlength=len(band.subgroups))
    in_order = band._case_weights[np.argsort(band._subgroup_of, kind="stable")]
    return np.array([effective_cases(each) for each in np.split(in_order, counts.cumsum()[:-1])])


def warn_if_unbounded(band: PredictionInterval) -> None:
    """Warn the caller of `prediction_interval` if some intervals will be infinite."""
    if band.subgroups is not None:
        warn_of_small_subgroups(band, band.subgroups, subgroup_sizes(band), stacklevel=4)
        return
    needed = fewest_cases(band.coverage)
    n = effective_cases(band._case_weights)
    if n >= needed:
        return
    found = f"there are {n:,}"
    if band._weights is not None:
        found = f"with their unequal weights the {len(band._weights):,} are worth {n:,}"
    warnings.warn(
        f"The intervals are infinite: a coverage of {band.coverage} needs at least {needed:,} "
        f"cases, and {found}. The most that they allow is {n}/{n + 1}.",
        stacklevel=3,
    )


def warn_of_small_subgroups(
    band: PredictionInterval, labels: np.ndarray, sizes: Ints, stacklevel: int = 3
) -> None:
    is_small = sizes < fewest_cases(band.coverage)
    if is_small.any():
        message = small_subgroups_message(band, labels[is_small], sizes[is_small])
        warnings.warn(message, stacklevel=stacklevel)


def small_subgroups_message(band: PredictionInterval, labels: np.ndarray, sizes: Ints) -> str:
    """What to say of subgroups that all have too few cases."""
    named = zip(labels[:_MOST_NAMED].tolist(), sizes[:_MOST_NAMED], strict=True)
    which = ", ".join(f"{label!r} has {size or 'none'}" for label, size in named)
    if len(labels) > _MOST_NAMED:
        which += f", and {len(labels) - _MOST_NAMED:,} more have too few"
    if band._weights is not None:
        which += " (cases of unequal weight count as fewer)"
    return (
        f"The intervals are infinite in some subgroups: a coverage of {band.coverage} needs at "
        f"least {fewest_cases(band.coverage):,} fitted cases in each, but {which}. Merge them with "
        "others, or ask for less coverage."
    )
