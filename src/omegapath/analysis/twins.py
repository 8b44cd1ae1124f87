"""Terms that are copies of one another, but for their units or sign."""

import numpy as np

from omegapath.models.interface import Cases

_ROUNDING = 1e-9  # of a term's standard deviation


def find_twins(cases: Cases) -> list[list[int]]:
    """Return the places of the terms in each set of copies."""
    X = cases.X if cases.is_counted.all() else cases.X[cases.is_counted]
    if not cases.coding.has_intercept:  # a shifted column is then no copy
        X = np.vstack([X, -X])
    probe = np.random.default_rng(0).standard_normal(len(X))
    probe /= np.linalg.norm(probe) * np.sqrt(len(X))

    def standardised(term: int | np.integer) -> np.ndarray:
        column = X[:, term] - X[:, term].mean()
        column /= column.std()
        return column if column @ probe >= 0 else -column

    # Copies have the same product with the probe, so only neighbours in that order can be copies.
    terms = np.flatnonzero(np.ptp(X, axis=0))
    products = np.array([standardised(term) @ probe for term in terms])
    order = np.argsort(products, kind="stable")
    breaks = 1 + np.flatnonzero(np.diff(products[order]) > _ROUNDING)
    sets = []
    for alike in np.split(terms[order], breaks):
        while len(alike) > 1:
            first = standardised(alike[0])
            gaps = np.array([np.abs(standardised(term) - first).max() for term in alike])
            sets.append(sorted(alike[gaps <= _ROUNDING].tolist()))
            alike = alike[gaps > _ROUNDING]
    return sorted(each for each in sets if len(each) > 1)
