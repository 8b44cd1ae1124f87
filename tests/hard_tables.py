"""Tables that break the paper's assumption of general position."""

import numpy as np
from reference import simulate
from statsmodels.datasets import engel, stackloss


def hard_tables(seed=0):
    """Map a name to (X, y, weights)."""
    rng = np.random.default_rng(seed)
    n = 40
    X, y = simulate(n, 4, seed)
    X, y = X.round(3), y.round(3)
    binary = rng.integers(0, 2, (n, 4)).astype(float)
    counts = rng.poisson(1 + binary.sum(axis=1)).astype(float)
    ordinal = rng.integers(1, 6, (n, 3)).astype(float)
    levels = np.eye(5)[np.arange(n) % 5]
    lone = np.arange(n) == 7
    years = rng.integers(1950, 2020, n).astype(float)
    seconds = 1.7e9 + rng.integers(0, 3e7, n)
    days = 1.7e9 + 86400.0 * rng.integers(0, 4, n)
    twice = np.tile(np.arange(n // 2), 2)
    wide_X, wide_y = simulate(9, 25, seed)
    repeats = [*range(9), 0, 1, 1]
    very_wide_X, very_wide_y = simulate(8, 400, seed)
    tables = {
        "duplicated rows": (X[twice], y[twice]),
        "repeated x": (X[twice], y),
        "binary features, count response": (binary, counts),
        "exact plane": (binary, 2 + binary @ [1, 2, -1, 3]),
        "zero-inflated response": (X, np.maximum(y - np.median(y), 0)),
        "all dummies kept": (np.c_[X[:, 0], levels], counts),
        "collinear and constant columns": (np.c_[X, X[:, 0] + X[:, 1], np.full(n, 7.1)], y),
        "raw units": (X * [1e5, 1, 10, 1e-3] + [1e6, 0, 2000, 0], 1e3 * (500 + 100 * y).round()),
        "ordinal": (ordinal, np.clip((ordinal.mean(axis=1) + X[:, 0]).round(), 1, 5)),
        "rows equal up to rounding": (X[twice] * (1 + 1e-15 * X), y[twice] * (1 + 1e-15 * y)),
        "rows nearly equal": (X[twice] + 1e-10 * X[::-1], y[twice] + 1e-10 * y[::-1]),
        "dummy for one case": (np.c_[X, lone], y),
        "constant y": (X, np.full(n, 3.3)),
        "constant X": (np.full((n, 2), 0.1), y),
        "all-zero X": (np.zeros((n, 3)), counts),
        "polynomial": (np.vander(rng.uniform(0, 10, n), 7)[:, :-1], y),
        "polynomial in years": (np.c_[years, years**2, years**3], y),
        "timestamps": (np.c_[seconds, X[:, :2]], y),
        "timestamps in two units": (np.c_[seconds, seconds / 86400, X[:, 0]], y),
        "milliseconds and counts": (np.c_[1e3 * days, binary], counts),
        "outlier in y": (X, np.where(lone, 1e9, y)),
        "outlier in X": (np.c_[np.where(lone, 1e9, X[:, 0]), X[:, 1:]], y),
        "outlying row": (np.where(lone[:, None], 1e9, X), y),
        "outlier with its own dummy": (np.c_[X, lone], np.where(lone, 1e9, y)),
        "wide with repeats": (wide_X[repeats].round(2), wide_y[repeats].round(2)),
        "wide in raw units": (wide_X * np.logspace(-3, 6, 25), wide_y),
        "very wide": (very_wide_X, very_wide_y),
        "two cases": (X[:2], y[:2]),
        "three cases": (X[:3, :1], y[:3]),
        "many dummies": (np.c_[np.eye(18)[np.arange(n) % 18], X[:, 0]], counts),
    }
    for dataset in (stackloss, engel):
        frame = dataset.load()
        name = dataset.__name__.rsplit(".", 1)[1]
        tables[name] = np.asarray(frame.exog, float), np.asarray(frame.endog, float)
    return {name: (*table, None) for name, table in tables.items()} | {
        "zero and unequal weights": (X, y, rng.choice([0, 0.5, 1, 3], n)),
        "weighted ties": (binary, counts, rng.choice([0, 1, 2], n)),
        "extreme weights": (X, y, 10.0 ** rng.uniform(-6, 4, n)),
    }
