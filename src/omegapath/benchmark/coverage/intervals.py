"""The coverage and length of 95% intervals. A cell is one slope of one table at one τ."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from omegapath.benchmark.coverage.populations import Population
from omegapath.method.inference.joint import ErrorMethod, joint_estimates

TAUS = (0.25, 0.5, 0.9)
LEAST_GIVEN = 0.25  # a cell with intervals in a smaller share of its samples is not judged
POOR = 0.85


def cells(population: Population, method: str, samples: int) -> Iterator[dict[str, Any]]:
    """Give each cell's coverage, and its intervals' length over the right one.

    Both are among the samples that have an interval. The right length is that of the shortest
    interval of fixed length that covers in 95% of them.
    """
    truth = np.array([population.truth(tau)[1:] for tau in TAUS])
    generator = np.random.default_rng(0)
    misses = []
    reaches = []
    for seed in range(samples):
        X, y, weights, groups = population.draw(generator)
        joint = joint_estimates(X, y, TAUS, weights, groups, method=ErrorMethod(method, seed))
        misses.append(np.abs(joint.estimates[:, 1:] - truth))
        reaches.append([np.ptp(result.conf_int()[1:], axis=1) / 2 for result in joint.results])

    for step, slope in np.ndindex(truth.shape):
        miss = np.array(misses)[:, step, slope]
        reach = np.array(reaches)[:, step, slope]
        is_given = np.isfinite(reach)
        cell = {
            "method": method,
            "kind": population.kind,
            "table": population.table,
            "tau": TAUS[step],
            "slope": slope,
            "given": is_given.mean(),
        }
        if is_given.mean() >= LEAST_GIVEN:
            cell["coverage"] = np.mean(miss[is_given] <= reach[is_given])
            cell["length"] = reach[is_given].mean() / np.quantile(miss[is_given], 0.95)
        yield cell


def summary(table: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Return the cells' mean coverage, how many are poor, and the median of their lengths."""
    return table.groupby(list(by), sort=False).agg(
        given=("given", "mean"),
        cells=("coverage", "count"),
        coverage=("coverage", "mean"),
        poor=("coverage", lambda coverage: (coverage < POOR).sum()),
        length=("length", "median"),
    )
