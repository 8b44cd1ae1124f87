"""Two estimates of each case's density at its quantile, which is what a sandwich needs."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.inference.sample import Sample

_BANDWIDTH_LEVEL = 0.95
_WIDEST_KERNEL = 0.9  # the share of the residuals within one standard deviation of the kernel
_LEAST_POOLED = 0.02  # so that no case's density is 0


def hall_sheather(sample: Sample) -> float:
    """Return the bandwidth h, halved until τ ± h are quantiles."""
    n = sample.n / sample.design_effect
    normal = NormalDist()
    z = normal.inv_cdf(sample.tau)
    critical = normal.inv_cdf(0.5 + 0.5 * _BANDWIDTH_LEVEL)
    bandwidth = (1.5 * (critical * normal.pdf(z)) ** 2 / (2.0 * z**2 + 1.0) / n) ** (1 / 3)
    while bandwidth >= sample.tail:
        bandwidth /= 2.0
    return float(bandwidth)


class GapDensities:
    """Hendricks and Koenker's: 2h over the gap between the fits at τ ± h.

    They assume that those quantiles are linear. If not, the fits can nearly cross at some case,
    which then seems to fix the coefficients by itself.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample = sample
        self._gaps: dict[float, Floats] = {}

    def usual(self, bandwidth: float) -> Floats:
        """Return the densities, with 0 where the fits meet or have crossed."""
        return _inverted(self._gaps_at(bandwidth), bandwidth)

    def cautious(self, bandwidth: float) -> Floats:
        """Return them with no gap counted as less than the mean, as some are small by chance."""
        gaps = self._gaps_at(bandwidth)
        mean = np.average(gaps, weights=self._sample.weights)
        return _inverted(np.maximum(gaps, mean), bandwidth)

    def _gaps_at(self, bandwidth: float) -> Floats:
        if bandwidth not in self._gaps:
            below = self._sample.residuals_at(-bandwidth)
            above = self._sample.residuals_at(bandwidth)
            gaps = below - above
            rounding = 1e-9 * self._sample.residual_size + 1e-13 * np.abs(below)
            self._gaps[bandwidth] = np.where(gaps > rounding, gaps, 0.0)
        return self._gaps[bandwidth]


def _inverted(gaps: Floats, bandwidth: float) -> Floats:
    return 2.0 * bandwidth / np.where(gaps > 0, gaps, np.inf)


class KernelDensities(NamedTuple):
    values: Floats
    noise: float  # the number of coefficients, as a share of them and the cases near the fit


def kernel_densities(sample: Sample, bandwidth: float, pooling: float = 1.0) -> KernelDensities:
    """Return Powell's, from a normal kernel on the residuals. They assume nothing linear.

    The kernel's standard deviation takes in a share 2h of the residuals. The densities are drawn
    towards their mean, as if ``pooling`` cases for each coefficient had been added with that mean.
    """
    weights = sample.weights
    rank = sample.span.rank
    on_fit = sample.residuals == 0
    width = np.quantile(
        np.abs(sample.residuals[~on_fit]),
        min(2.0 * bandwidth, _WIDEST_KERNEL),
        weights=weights[~on_fit],
        method="inverted_cdf",
    )
    with np.errstate(over="ignore"):  # a wild residual has a density of 0
        values = np.exp(-0.5 * (sample.residuals / width) ** 2) / np.sqrt(2.0 * np.pi)
    # Any fit meets a case for each coefficient, which says nothing of the density. Ties do.
    met = int(np.count_nonzero(on_fit))
    values[on_fit] *= max(0, met - rank) / max(1, met)

    masses = weights * values
    near_cases = masses.sum() ** 2 / (masses @ masses)
    pooled = max(_LEAST_POOLED, pooling * rank / (pooling * rank + near_cases))
    values = (1.0 - pooled) * values + pooled * masses.sum() / weights.sum()
    return KernelDensities(values / width, float(rank / (rank + near_cases)))
