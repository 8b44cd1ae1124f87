"""The coverage tables of docs/internals/intervals.md and docs/internals/inference.md.

Run ``python tests/method/coverage_study.py groups`` or ``… inference``. Each takes minutes.
"""

import sys
import warnings

import numpy as np
from scipy.stats import expon, norm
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


def short_tail(rng, tau, n, p):
    X = rng.standard_normal((n, p))
    return X, X[:, 0] + expon.rvs(size=n, random_state=rng), None, 1


def rare_level(rng, tau, cases, n, scale=1):
    X = np.column_stack([np.arange(n) < cases, rng.standard_normal(n)])
    errors = np.where(X[:, 0], scale, 1) * rng.standard_normal(n)
    return X, X.sum(axis=1) + errors, None, 1 + (scale - 1) * norm.ppf(tau)


def skewed_predictor(rng, tau, n):
    x = rng.lognormal(0, 2, n)
    return x, x + (1 + x) * rng.standard_normal(n), None, 1 + norm.ppf(tau)


def one_large_group(rng, tau, large):
    groups = np.repeat(np.arange(31), [large] + [5] * 30)
    x, errors = rng.standard_normal((2, 31))[:, groups] + 0.5 * rng.normal(size=(2, len(groups)))
    return x, x + errors, groups, 1


def few_treated_groups(rng, tau, treated):
    groups = np.arange(400) // 10
    return groups < treated, (groups < treated) + _clustered(rng, 40, 10, 1)[:, 0], groups, 1


def slope_outcomes(method, design, tau, sizes, replicates, level=0.95, use_groups=True):
    """For the first slope: how often it has an interval, and of those, has a note and is held."""
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(replicates):
        X, y, groups, slope = design(rng, tau, *sizes)
        with warnings.catch_warnings(action="ignore"):
            result = method(X, y, tau, groups=groups if use_groups else None)
        lower, upper = result.conf_int(level)[1]
        if not result.reasons[1]:
            outcomes.append((bool(result.notes[1]), lower <= slope <= upper))
    return len(outcomes) / replicates, *(np.mean(outcomes, axis=0) if outcomes else [np.nan] * 2)


def slope_coverage(*arguments, **options):
    return slope_outcomes(*arguments, **options)[2]


def inference_rows():
    def bootstrap(*arguments, groups):
        return op.bootstrap(*arguments, n_resamples=50, groups=groups)

    for design, tau, sizes in [
        (unequal_variances, 0.5, [300]),
        (unequal_variances, 0.9, [300]),
        (clusters, 0.5, [50, 6, 1]),
        (clusters, 0.9, [100, 5, 3]),
        (clusters, 0.5, [10, 20, 1]),
        (independent, 0.95, [100, 3]),
        (short_tail, 0.05, [100, 3]),
        (short_tail, 0.05, [100, 1]),
        (independent, 0.9, [500, 10]),
        (rare_level, 0.5, [8, 500, 3]),
        (rare_level, 0.9, [25, 500, 3]),
        (skewed_predictor, 0.5, [500]),
        (few_treated_groups, 0.5, [4]),
        (one_large_group, 0.5, [60]),
        (one_large_group, 0.5, [300]),
        (rare_level, 0.5, [3, 500]),
        (rare_level, 0.9, [5, 500]),
    ]:
        sandwich = slope_outcomes(op.sandwich, design, tau, sizes, 300)
        yield (
            design.__name__,
            tau,
            sizes,
            *sandwich,
            slope_coverage(bootstrap, design, tau, sizes, 300),
        )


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
        "inference": (
            inference_rows,
            ["data", "τ", "sizes", "given", "noted", "sandwich", "bootstrap"],
        ),
    }[sys.argv[1]]
    print(tabulate(rows(), headers, floatfmt=".3f"))
