"""The coverage tables of docs/intervals.md and docs/inference.md.

Run ``python tests/method/coverage_study.py groups`` or ``… inference``. Each takes minutes.
"""

import sys

import numpy as np
from scipy.stats import norm
from tabulate import tabulate

import omegapath as op


def group_rows(replicates=300):
    for name, groups in [("Subjects, without groups", None), ("With groups", np.arange(100) // 5)]:
        rng, outcomes = np.random.default_rng(0), []
        for _ in range(replicates):
            values = _clustered(rng, 220, 5, 11)
            X, y = values[:, 1:], values[:, 0] + values[:, 1]
            band = op.prediction_interval(X[:100], y[:100], groups=groups)
            outcomes.append(_outcome(band.predict(X[100:]), y[100:]))
        yield name, *_summary(outcomes)


def independent(rng, tau, n, p):
    values = rng.standard_normal((n, p + 1))
    return values[:, 1:], values[:, 0] + values[:, 1], None, 1


def unequal_variances(rng, tau, n):
    x = rng.uniform(0, 2, n)
    return x, x + (0.3 + x) * rng.standard_normal(n), None, 1 + norm.ppf(tau)


def clusters(rng, tau, n_groups, size, p):
    values = _clustered(rng, n_groups, size, p + 1)
    return values[:, 1:], values[:, 0] + values[:, 1], np.arange(len(values)) // size, 1


def slope_coverage(method, design, tau, sizes, replicates, level, use_groups=True):
    """How often the interval holds the first slope."""
    rng, hits = np.random.default_rng(0), 0
    for _ in range(replicates):
        X, y, groups, slope = design(rng, tau, *sizes)
        lower, upper = method(X, y, tau, groups=groups if use_groups else None).conf_int(level)[1]
        hits += lower <= slope <= upper
    return hits / replicates


def inference_rows():
    def bootstrap(*arguments, groups):
        return op.bootstrap(*arguments, n_resamples=50, groups=groups)

    for design, tau, sizes, use_groups in [
        (unequal_variances, 0.5, [300], True),
        (unequal_variances, 0.9, [300], True),
        (independent, 0.95, [100, 3], True),
        (clusters, 0.5, [50, 6, 1], True),
        (clusters, 0.5, [50, 6, 1], False),
        (clusters, 0.9, [100, 5, 3], True),
        (clusters, 0.5, [10, 20, 1], True),
    ]:
        coverages = [
            slope_coverage(method, design, tau, sizes, replicates, 0.95, use_groups)
            for method, replicates in [(op.sandwich, 1000), (bootstrap, 400)]
        ]
        yield design.__name__, tau, sizes, use_groups, *coverages


def _clustered(rng, n_groups, size, columns):
    """Columns whose correlation within a group is 0.8."""
    shared = rng.standard_normal((n_groups, columns)).repeat(size, axis=0)
    return shared + 0.5 * rng.standard_normal(shared.shape)


def _outcome(bounds, y):
    return np.mean((bounds[:, 0] <= y) & (y <= bounds[:, 1])), np.diff(bounds).mean()


def _summary(outcomes):
    coverages, widths = np.transpose(outcomes)
    return coverages.mean(), coverages.std() / np.sqrt(len(coverages)), widths.mean()


if __name__ == "__main__":
    rows, headers = {
        "groups": (group_rows, ["method", "coverage", "its standard error", "width"]),
        "inference": (inference_rows, ["data", "τ", "sizes", "groups", "sandwich", "bootstrap"]),
    }[sys.argv[1]]
    print(tabulate(rows(), headers, floatfmt=".3f"))
