"""Objectives and optima in rational arithmetic, for tables that defeat float64 solvers."""

from fractions import Fraction
from itertools import combinations

import numpy as np

CODE = 999_999_999.0
rational = np.frompyfunc(Fraction, 1, 1)


def coded_table(seed, most_rows=24, most_columns=6):
    """A small table of counts and measurements, in which a code stands for the missing ones."""
    rng = np.random.default_rng(seed)
    n, p = rng.integers(4, most_rows + 1), rng.integers(1, most_columns + 1)
    kinds = [
        lambda: rng.integers(15, 200, n),
        lambda: rng.normal(50, 20, n).round(1),
        lambda: rng.integers(0, 3, n),
    ]
    table = np.column_stack([kinds[k]() for k in [*rng.integers(3, size=p), rng.integers(2)]])
    table = np.where(rng.random(table.shape) < rng.choice([0.03, 0.1, 0.25]), CODE, table)
    return table[:, :-1], table[:, -1]


def exact_objective(X, y, tau, lam, intercept, coef, weights=None):
    X, y, coef, tau = rational(X), rational(y), rational(coef), Fraction(tau)
    weights = rational(np.ones(len(y)) if weights is None else weights)
    residuals = y - Fraction(intercept) - X @ coef
    loss = weights @ np.maximum(tau * residuals, (tau - 1) * residuals)
    return float(loss + Fraction(float(lam)) / 2 * coef @ coef)


def best_vertex(X, y, tau):
    """The least unpenalised loss, by trying every fit through p + 1 cases, and that fit."""
    rows, response = rational(np.c_[np.ones(len(y)), X]), rational(y)
    subsets = map(list, combinations(range(len(y)), rows.shape[1]))
    fits = (_solved(rows[cases], response[cases]) for cases in subsets)
    losses = ((exact_objective(X, y, tau, 0, c[0], c[1:]), c) for c in fits if c is not None)
    loss, coef = min(losses, key=lambda pair: pair[0], default=(np.inf, np.zeros(1)))
    return loss, coef.astype(float)


def _solved(matrix, right):
    rows = np.column_stack([matrix, right])
    for k in range(len(rows)):
        usable = k + np.flatnonzero(rows[k:, k] != 0)
        if not len(usable):
            return None
        rows[[k, usable[0]]] = rows[[usable[0], k]]
        pivot = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], pivot)
        rows[k] = pivot
    return rows[:, -1]
