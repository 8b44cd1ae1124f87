"""Each case's density at its quantile, from the held-out residuals of a penalised fit.

The fit's own residuals would not do: it passes through a case for each degree of freedom.
"""

from statistics import NormalDist

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints

_SPREAD_STEPS = 12
_MOST_SPREADS = 5.0  # a residual that is more spreads from the fit counts as only so many
_WIDEST_RATIO = 1e3  # of a case's spread to the typical one, either way
_POOLING = 3.0  # cases with the mean density that are added for each degree of freedom
_LEAST_POOLED = 0.05  # so that no case's density is 0
_ROUNDING = 1e-9  # of a residual, in spreads


def effective_cases(residuals: Floats, tau: float, weights: Floats, groups: Ints | None) -> float:
    """Return how many independent cases of equal weight these are worth."""
    shares = weights / weights.sum()
    cases = 1.0 / (shares @ shares)
    if groups is None:
        return float(cases)
    scores = shares * (tau - (residuals < 0))
    by_group = np.sum(np.bincount(groups, scores) ** 2)
    return float(cases / max(1.0, by_group / (scores @ scores)))


def typical_size(residuals: Floats, weights: Floats) -> float:
    """Return the median size of those that are not 0, or 1 if there are none."""
    sizes = np.abs(residuals)
    is_counted = (sizes > 0) & (weights > 0)
    if not is_counted.any():
        return 1.0
    return float(_quantiles(sizes[is_counted], weights[is_counted], [0.5])[0])


def bandwidth(tau: float, cases: float) -> float:
    """Return Hall and Sheather's h, at most nine tenths of the way to 0 or 1."""
    normal = NormalDist()
    z = normal.inv_cdf(tau)
    usual = (1.5 * (normal.inv_cdf(0.975) * normal.pdf(z)) ** 2 / (2 * z**2 + 1) / cases) ** (1 / 3)
    return float(min(usual, 0.9 * min(tau, 1.0 - tau)))


def densities(
    rows: Floats,
    penalties: Floats,
    residuals: Floats,
    tau: float,
    weights: Floats,
    cases: float,
    rarities: Floats | float = 0.0,
) -> Floats:
    """Return them for rows that begin with the intercept, and are worth so many cases.

    The residuals' spread is fitted by the model's own terms. In units of that spread they share
    one density, which a kernel then adjusts case by case, as far as there are cases to do so.
    A case with one of the larger ``rarities`` has few others like it, so it is adjusted less.
    """
    spreads, freedom = _spreads(rows, penalties, residuals, weights)
    scaled = residuals / spreads
    window = bandwidth(tau, cases)
    level, width = _shared_density(scaled, tau, weights, window)
    nearness = np.exp(-0.5 * np.minimum(np.abs(scaled) / width, 30.0) ** 2)
    added = _POOLING * np.maximum(freedom, rarities)
    pooled = np.maximum(_LEAST_POOLED, added / (added + 2.0 * window * cases))
    relative = pooled + (1.0 - pooled) * nearness / np.average(nearness, weights=weights)
    return level * relative / spreads


def rarities(rows: Floats, weights: Floats) -> Floats:
    """Return how unusual each row is: k for a level that has one case in k."""
    solver = inverse(rows.T * (weights / weights.sum()) @ rows)
    return np.einsum("ij,ij->i", rows @ solver, rows)


def inverse(matrix: Floats) -> Floats:
    """Return a generalised inverse of a matrix of cross products, whatever its columns' units."""
    sizes = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1.0))
    units = np.outer(sizes, sizes)
    return np.linalg.pinv(matrix / units, rcond=1e-12, hermitian=True) / units


def _spreads(
    rows: Floats, penalties: Floats, residuals: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Return a log-linear fit to the residuals' sizes, and its degrees of freedom."""
    typical = typical_size(residuals, weights)
    sizes = np.abs(residuals) / typical
    products = rows.T * weights @ rows
    # The fit's own smoothness, and a ridge worth one case, for a level that has very few.
    one_case = np.diag(products) * (weights @ weights) / weights.sum() ** 2
    ridge = typical * penalties + one_case
    solver = inverse(products + np.diag(ridge))
    coef = np.zeros(rows.shape[1])
    logs = np.zeros(len(rows))
    for _ in range(_SPREAD_STEPS):  # Fisher scoring for a gamma model
        ratios = np.minimum(sizes / np.exp(logs), _MOST_SPREADS)
        ratios[sizes == 0] = 1.0  # a tie says nothing of the spread
        coef += solver @ ((weights * (ratios - 1.0)) @ rows - ridge * coef)
        logs = np.clip(rows @ coef, -np.log(_WIDEST_RATIO), np.log(_WIDEST_RATIO))
    return typical * np.exp(logs), float(np.vdot(solver, products))


def _shared_density(
    scaled: Floats, tau: float, weights: Floats, window: float
) -> tuple[float, float]:
    """Return the density at the τ-quantile, and the width that takes in the cases near the fit."""
    while True:  # past any ties
        ends = np.clip([tau - window, tau + window], 0.0, 1.0)
        low, high = _quantiles(scaled, weights, ends)
        width = _quantiles(np.abs(scaled), weights, [np.ptp(ends)])[0]
        if min(high - low, width) > _ROUNDING:
            return float(np.ptp(ends) / (high - low)), float(width)
        if window >= 1.0:
            return 1.0, 1.0
        window *= 2.0


def _quantiles(values: Floats, weights: Floats, shares: Floats | list[float]) -> Floats:
    """Interpolated, so that rounding in the weights cannot make them jump."""
    counted = np.flatnonzero(weights)
    order = counted[np.argsort(values[counted])]
    middles = np.cumsum(weights[order]) - 0.5 * weights[order]
    return np.interp(shares, middles / weights.sum(), values[order])
