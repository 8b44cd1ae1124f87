"""Whether the parts of a saved model fit together: by their sizes first, and then by using them."""

import math

import numpy as np

from omegapath.formula.schema import require
from omegapath.models.covariance import Covariance
from omegapath.models.fitted import Fitted
from omegapath.models.inference import Estimates
from omegapath.models.intervals import Interval
from omegapath.models.saved.schema import Saved
from omegapath.models.support import Support
from omegapath.problem.kernels import Kernel


def check(saved: Saved) -> None:
    """Raise unless the model can print and predict."""
    fitted = saved.fitted
    require(0 < len(fitted.fits) == len(set(fitted.taus)), "the quantiles are not distinct")
    require(len(saved.estimates) == len(fitted.fits), "a quantile has no table")
    for estimates in saved.estimates:
        _check_estimates(estimates, fitted)
    for quantile in fitted.fits:
        _check_kernel(quantile.fit._kernel, len(quantile.fit._slopes) + 1, fitted)
        require(len(quantile.smoothing) == len(fitted.coding.curves), "a curve has no smoothness")
        require(all(each.lam >= 0 for each in quantile.smoothing), "a smoothness is negative")
    if saved.covariance is not None:
        _check_covariance(saved.covariance, fitted)

    cells = {
        each.name: np.array(each.levels[:1], object) if each.levels else np.array(each.extremes[:1])
        for each in fitted.coding.features
    }
    row = np.zeros_like(fitted.coding.apply(cells, 1))
    require(np.isfinite(fitted.quantiles(row)).all(), "a fit has no value")
    _check_support(saved.support, row, fitted)
    list(saved.support.weightless(cells))  # a level of a numeric column must be a number
    for interval in saved.intervals:
        _check_interval(interval, row, fitted)


def _check_estimates(estimates: Estimates, fitted: Fitted) -> None:
    shapes = {np.shape(column) for column in vars(estimates).values()}
    require(shapes == {(len(fitted.terms),)}, "a table has the wrong size")
    is_explained = np.array(estimates.note) != ""
    for column in (estimates.standard_error, estimates.lower, estimates.upper):
        require(is_explained[np.isnan(column)].all(), "an error is missing, with no reason")


def _check_covariance(covariance: Covariance, fitted: Fitted) -> None:
    unpenalised = [each.tau for each in fitted.fits if each.lam == 0]
    taus = [tau for joint in covariance.joints for tau in joint.taus]
    require(taus == unpenalised and bool(taus), "the covariance is of other quantiles")
    require(0 <= covariance.fewest_degrees <= covariance.cases, "the degrees of freedom are wrong")
    for joint in covariance.joints:
        size = len(joint.taus) * len(fitted.terms)
        require(len(joint.is_known) == size, "a covariance has the wrong size")
        for matrix in (joint.matrix, joint.bias):
            if matrix is not None:
                require(len(matrix) == joint.is_known.sum(), "a covariance has the wrong size")
                require(not np.isnan(matrix).any(), "a covariance is not a number")
        require((joint.matrix.diagonal() >= 0).all(), "a variance is negative")


def _check_kernel(kernel: Kernel | None, coefficients: int, fitted: Fitted) -> None:
    require(fitted.kernel == (kernel.name if kernel else "linear"), "the kernels differ")
    if kernel is not None and kernel.is_written_out:
        monomials = math.comb(len(fitted.coding.terms) + 3, 3)
        require(coefficients == monomials, "a polynomial kernel has the wrong number of terms")


def _check_support(support: Support, row: np.ndarray, fitted: Fitted) -> None:
    names = {feature.name for feature in fitted.coding.predictors}
    require(support.weightless_levels.keys() <= names, "a level belongs to no column")
    for span in (support.unpenalised, support.penalised):
        if span is not None:
            require((span.sizes > 0).all(), "a column has no size")
            span.excludes(row)


def _check_interval(interval: Interval, row: np.ndarray, fitted: Fitted) -> None:
    band = interval.band
    _, cases, coefficients = band._ends.shape
    _check_kernel(band._kernel, coefficients, fitted)
    width = band._kernel.n_columns if band._kernel else coefficients - 1
    require(width == row.shape[1], "an interval has the wrong number of terms")
    if band._weights is not None:
        is_weight = (band._weights >= 0) & (band._weights <= 1)
        require(band._weights.shape == (cases,) and is_weight.all(), "a case has no weight")
        require(band._weights.max() == 1, "the weights are not scaled")
    largest = None
    if band.subgroups is not None and band._subgroup_of is not None:
        places = band._subgroup_of
        is_label = (places >= 0) & (places < len(band.subgroups))
        require(places.shape == (cases,) and is_label.all(), "a case has no subgroup")
        largest = band.subgroups[[interval.subgroup_sizes(band.subgroups).argmax()]]
    interval.bounds(row, largest, None)
