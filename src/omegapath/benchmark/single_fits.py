"""Long tables, against Frisch–Newton with preprocessing: `pfn` in R's quantreg."""

import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

import omegapath as op
from omegapath.benchmark.timing import SEED, Row, agreed, in_turns, simulated
from omegapath.engine.core.arrays import Floats


def single_fit_rows() -> Iterator[Row]:
    if not find_spec("pinball"):
        print("pinball-qr is not installed, so the rows against pfn are left out")
        return
    X, y = simulated(200_000, 15)
    work = "one fit, n = 200,000, p = 15"
    by_y = np.argsort(y)
    random = np.random.default_rng(SEED)
    heavy = random.standard_t(2, X.shape)
    yield _against_pfn(work, X, y)
    yield _against_pfn(f"{work}, λ = 100", X, y, lam=100.0)
    yield _against_pfn(f"{work}, τ = 0.05", X, y, tau=0.05)
    yield _against_pfn(f"{work}, sorted by y", X[by_y], y[by_y])
    yield _against_pfn(
        f"{work}, heavy tails", heavy, heavy.sum(axis=1) + random.standard_cauchy(len(y))
    )
    yield _against_pfn(f"{work}, whole numbers", X.round(), y.round())
    yield _against_pfn("one fit, n = 50,000, p = 100", *simulated(50_000, 100))
    X, y = simulated(1_000_000, 15)
    row = _against_pfn("one fit, n = 1,000,000, p = 15", X, y)
    yield row
    [(seconds, _)] = in_turns(partial(op.loo_cv, X, y, lams=[1.0]))
    yield Row("n = 1,000,000, p = 15, one λ", "one pfn fit", seconds, row.theirs)


def _against_pfn(work: str, X: Floats, y: Floats, tau: float = 0.5, lam: float = 0.0) -> Row:
    """`pfn` has no penalty. Without one, the difference is that of the losses, relatively."""
    from pinball.linear.solvers.pfn import PreprocessingSolver

    rows = np.column_stack([np.ones(len(y)), X])
    with warnings.catch_warnings(action="ignore"):  # it says when it enlarges its sample
        (ours, fit), (theirs, other) = in_turns(
            partial(op.fit, X, y, tau, lam), partial(PreprocessingSolver().solve, rows, y, tau)
        )
    loss = op.check_loss(y - rows @ other.coefficients, tau).sum()
    difference = np.nan if lam else agreed("pfn", np.array(fit.objective / loss), np.ones(1))
    return Row(work, "pfn", ours, theirs, difference=difference)
