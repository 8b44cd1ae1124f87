"""The lasso: exact LOO against HiGHS's warm restarts, and one fit against scikit-learn's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from sklearn.linear_model import QuantileRegressor

import omegapath as op
from omegapath.benchmark.refits import TAU
from omegapath.benchmark.timing import SEED, Row, agreed, in_turns, timed
from omegapath.engine.core.arrays import Floats

SIZES = [(300, 50), (100, 400), (200, 2000), (5000, 20)]
_RESTARTED_CASES = 12


def lasso_rows() -> Iterator[Row]:
    for n, p in SIZES:
        work = f"lasso, n = {n:,}, p = {p:,}"
        X, y, lams = sparse_problem(n, p)
        seconds, rival = timed(partial(WarmRestarts, X, y, lams), budget=1e-9)
        cases = np.arange(_RESTARTED_CASES)
        (ours, cv), (theirs, predictions) = in_turns(
            partial(op.loo_cv, X, y, TAU, lams, l1_ratio=1), partial(rival.predictions, cases)
        )
        # At the first penalty the optimum is not unique, and only we choose the shortest.
        difference = agreed("HiGHS", cv.predictions[1:, cases], predictions[1:])
        theirs = seconds + theirs * n / len(cases)
        yield Row(work, "HiGHS warm restarts (extrapolated)", ours, theirs, difference=difference)

        some = lams[3::8]
        (ours, coefs), (theirs, others) = in_turns(
            partial(_our_fits, X, y, some), partial(_scikit_learn_fits, X, y, some)
        )
        times = ours / len(some), theirs / len(some)
        yield Row(f"{work}, one fit", "scikit-learn", *times, "s", agreed("HiGHS", coefs, others))


def sparse_problem(n: int, p: int) -> tuple[Floats, Floats, Floats]:
    """Seven true coefficients, and 20 penalties from the largest useful one to 1% of it."""
    random = np.random.default_rng(SEED)
    X = random.standard_normal((n, p))
    y = X[:, :7] @ random.standard_normal(7) + random.standard_normal(n)
    largest = np.abs(np.where(y > np.median(y), TAU, TAU - 1) @ X).max()
    return X, y, np.geomspace(largest, largest / 100, 20)


class WarmRestarts:
    """The dual program, in which deleting a case changes one pair of bounds."""

    def __init__(self, X: Floats, y: Floats, lams: Floats) -> None:
        self._rows = np.column_stack([np.ones(len(y)), X])
        self._lams = lams
        n = len(y)
        self._highs = highs = highspy.Highs()
        options: dict[str, Any] = {
            "output_flag": False,
            "solver": "simplex",
            "presolve": "off",
            "threads": 1,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.addVars(n, np.full(n, TAU - 1), np.full(n, TAU))
        highs.changeColsCost(n, np.arange(n), -y)
        matrix = sparse.csr_array(self._rows.T)
        zeros = np.zeros(X.shape[1] + 1)
        highs.addRows(
            len(zeros), zeros, zeros, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        self._bases = []
        for lam in lams:
            self._penalise(lam)
            highs.run()
            self._bases.append(highs.getBasis())

    def predictions(self, cases: np.ndarray) -> Floats:
        highs = self._highs
        found = np.empty((len(self._lams), len(cases)))
        for row, lam, basis in zip(found, self._lams, self._bases, strict=True):
            self._penalise(lam)
            for index, case in enumerate(cases.tolist()):
                highs.changeColBounds(case, 0.0, 0.0)
                highs.setBasis(basis)
                highs.run()
                row[index] = -self._rows[case] @ highs.getSolution().row_dual
                highs.changeColBounds(case, TAU - 1, TAU)
        return found

    def _penalise(self, lam: float) -> None:
        for row in range(1, self._rows.shape[1]):
            self._highs.changeRowBounds(row, -lam, lam)


def _our_fits(X: Floats, y: Floats, lams: Floats) -> Floats:
    return np.array([op.fit(X, y, TAU, lam, l1_ratio=1).coef for lam in lams])


def _scikit_learn_fits(X: Floats, y: Floats, lams: Floats) -> Floats:
    models = (QuantileRegressor(quantile=TAU, alpha=lam / len(y)).fit(X, y) for lam in lams)
    return np.array([model.coef_ for model in models])
