"""Exact LOO under the ridge, against refits by other solvers."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import omegapath as op
from omegapath.benchmark.refits import LAMS, TAU, by_clarabel, by_piqp, by_svc
from omegapath.benchmark.timing import Row, agreed, in_turns, simulated, timed
from omegapath.engine.core.arrays import Floats

_REFITTED_CASES = 3


def ridge_rows() -> Iterator[Row]:
    for part in (_paper_sizes, _many_cases, _ties, _extensions):
        yield from part()


def _paper_sizes() -> Iterator[Row]:
    for n, p in [(100, 50), (300, 50), (50, 300), (150, 300)]:
        work = f"n = {n}, p = {p}"
        X, y = simulated(n, p)
        ours = partial(op.loo_cv, X, y, TAU, LAMS)
        yield _against_refits(work, ours, "PIQP", partial(by_piqp, X, y))
        yield _against_refits(work, ours, "Clarabel", partial(by_clarabel, X, y))
        (seconds, cv), (theirs, other) = in_turns(ours, partial(ours, method="lambda"))
        difference = agreed("λ-path", cv.predictions, other.predictions)
        yield Row(work, "our λ-path", seconds, theirs, difference=difference)


def _many_cases() -> Iterator[Row]:
    work = "n = 20,000, p = 15"
    X, y = simulated(20_000, 15)
    ours = partial(op.loo_cv, X, y, TAU, LAMS)
    smaller = partial(op.loo_cv, X[:2000], y[:2000], TAU, LAMS)
    (seconds, cv), (small, _), (two, threaded) = in_turns(
        ours, smaller, partial(ours, n_jobs=2), clock=time.perf_counter, seconds=8.0
    )
    theirs, refitted = timed(partial(by_clarabel, X, y, 0))  # one case short of the full data
    difference = agreed("Clarabel", cv.predictions[:, 0], refitted)
    yield Row(work, "20 single Clarabel fits", seconds, theirs, "s", difference)
    yield Row(work, "20 × our time at n = 2,000", seconds, 20 * small)
    if not np.array_equal(threaded.predictions, cv.predictions):
        raise RuntimeError("two threads gave other predictions than one")
    yield Row(f"{work}, two threads", "one thread", two, seconds, "s", 0.0)


def _ties() -> Iterator[Row]:
    X, y = simulated(20_000, 15)
    ordinal = np.digitize(X, [-1.0, -0.3, 0.3, 1.0])
    tables = {
        "60% of y zero": (X, np.maximum(y - np.quantile(y, 0.6), 0)),
        "ordinal X and y": (ordinal, np.digitize(y, np.quantile(y, [0.2, 0.4, 0.6, 0.8]))),
        "binary X, count y": (X > 0, np.round(np.abs(y))),
    }
    for name, (features, response) in tables.items():
        large = timed(partial(op.loo_cv, features, response, TAU, LAMS))[0]
        small = timed(partial(op.loo_cv, features[:2000], response[:2000], TAU, LAMS))[0]
        yield Row(f"n = 20,000, {name}", "20 × our time at n = 2,000", large, 20 * small)


def _extensions() -> Iterator[Row]:
    X, y = simulated(500, 5)
    curved = np.sin(y)
    for kernel in ("rbf", "laplacian"):
        ours = partial(op.loo_cv, X, curved, TAU, LAMS, kernel=kernel)
        refit = partial(by_piqp, X, curved, kernel=kernel)
        yield _against_refits(f"{kernel} kernel, n = 500, p = 5", ours, "PIQP", refit)
    labels = np.sign(y - np.median(y))
    for kernel in ("linear", "rbf"):
        machine = partial(op.svm.loo_cv, X, labels, LAMS, kernel=kernel)
        refit = partial(by_svc, X, labels, kernel=kernel)
        yield _against_refits(f"{kernel} SVM, n = 500, p = 5", machine, "SVC", refit)


def _against_refits(
    work: str, ours: Callable[[], Any], rival: str, refit: Callable[[int], Floats]
) -> Row:
    cases = range(_REFITTED_CASES)
    (seconds, cv), (theirs, refitted) = in_turns(ours, lambda: np.array(list(map(refit, cases))))
    difference = agreed(rival, cv.predictions[:, cases].T, refitted)
    theirs *= cv.predictions.shape[1] / len(cases)
    return Row(work, f"{rival} refits (extrapolated)", seconds, theirs, "s", difference)
