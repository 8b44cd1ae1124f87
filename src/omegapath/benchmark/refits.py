"""One deleted case's predictions over a grid, as one would get them without paths."""

import numpy as np
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.svm import SVC

from omegapath.benchmark.rivals import piqp_duals
from omegapath.engine.core.arrays import Floats
from omegapath.paper.refit import clarabel_slopes, midpoint_intercept

TAU = 0.5
LAMS = np.geomspace(0.01, 100, 20)


def by_piqp(X: Floats, y: Floats, case: int, kernel: str = "linear") -> Floats:
    kept = np.arange(len(y)) != case
    gram = X @ X[kept].T if kernel == "linear" else pairwise_kernels(X, X[kept], metric=kernel)
    square = gram[kept]
    lo, hi = _bounds(len(y) - 1)
    functions = [gram @ piqp_duals(square, y[kept], lo, hi, lam) / lam for lam in LAMS]
    return np.array([f[case] + midpoint_intercept((y - f)[kept], lo, hi) for f in functions])


def by_clarabel(X: Floats, y: Floats, case: int, lams: Floats = LAMS) -> Floats:
    kept = np.arange(len(y)) != case
    lo, hi = _bounds(len(y) - 1)
    functions = [
        X @ clarabel_slopes(X[kept], y[kept], lo, hi, np.full(X.shape[1], lam)) for lam in lams
    ]
    return np.array([f[case] + midpoint_intercept((y - f)[kept], lo, hi) for f in functions])


def by_svc(X: Floats, y: Floats, case: int, kernel: str = "linear") -> Floats:
    kept = np.arange(len(y)) != case
    machines = [SVC(C=1 / lam, kernel=kernel, gamma="auto").fit(X[kept], y[kept]) for lam in LAMS]
    return np.array([machine.decision_function(X[[case]])[0] for machine in machines])


def _bounds(n: int) -> tuple[Floats, Floats]:
    return np.full(n, TAU - 1), np.full(n, TAU)
