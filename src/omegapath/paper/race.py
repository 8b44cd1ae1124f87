"""Both paths on equal terms. This is the replication's only contact with the engine's insides.

Each side pivots by QR updates, watches every case, and certifies each fit that it returns from
scratch. One compiled call makes a whole row or column of the table of penalties by cases, and only
those calls are on the clock. `loo_cv` has shortcuts that only the ω-path can use, so it stays out.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Origin, Program, Work
from omegapath.engine.core.deletions import Deletions, Log, Rules
from omegapath.engine.qr import lambda_walk, omega_walk
from omegapath.engine.qr.omega_state import Start, Walker
from omegapath.engine.qr.screening import Screen
from omegapath.engine.tolerances import RESOLUTION, TOLERANCE
from omegapath.problem.inputs import Inputs
from omegapath.problem.reduction import Reduction
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import Optimum, RidgeState, allowed_gap
from omegapath.solver.paths.largest_penalty import starting_penalty

_NO_LIMIT = 2**62  # on the steps of one call


class Run(NamedTuple):
    """The cost per case of LOO fits at decreasing penalties, and each fit's value at its case."""

    seconds: float
    segments: float
    predictions: Floats  # a row a penalty; NaN where a walk lost its certificate


def by_lambda(X: Floats, y: Floats, tau: float, lams: Floats, cases: Ints) -> Run:
    """Follow each case's λ-path from λ = ∞, without that case, down to the last penalty."""
    reduction = _reduce(X, y, tau)
    program, start = reduction.program, starting_penalty(reduction.program)
    runs = []
    for case in cases:
        kept = np.arange(len(y)) != case
        without = program._replace(lo=program.lo * kept, hi=program.hi * kept)
        seconds, segments, coefs = _walk_lambda(without, start, lams)
        runs.append((seconds, segments, reduction.predict(np.full(len(lams), case), coefs)))
    times, counts, predictions = map(np.array, zip(*runs, strict=True))
    return Run(times.mean(), counts.mean(), predictions.T)


def by_omega(X: Floats, y: Floats, tau: float, lams: Floats, cases: Ints) -> Run:
    """Follow each case's ω-path at each penalty. All n cases share one full-data λ-path."""
    reduction = _reduce(X, y, tau)
    program, state = reduction.program, RidgeState(reduction.program)
    shared_seconds, shared_segments, _ = _walk_lambda(program, starting_penalty(program), lams)
    walk, runs = _omega_walker(program, cases), []
    for lam in lams:
        # That λ-path has paid for this fit, but keeps no basis, so it is found again off the clock.
        seconds, segments, coefs = walk(state, solve(state, lam))
        runs.append((seconds, segments, reduction.predict(cases, coefs)))
    times, counts, predictions = map(np.array, zip(*runs, strict=True))
    return Run(
        times.sum() / len(cases) + shared_seconds / len(y),
        counts.sum() / len(cases) + shared_segments / len(y),
        predictions,
    )


def _reduce(X: Floats, y: Floats, tau: float) -> Reduction:
    return Reduction(Inputs.of(X, y, tau))


def _walk_lambda(program: Program, start: float, lams: Floats) -> tuple[float, int, Floats]:
    state, lam, size = RidgeState(program), max(start, lams[0]), len(lams)
    gap = allowed_gap(program, solve(state, lam))  # from the sample quantile
    mass, counts = state.work.mass.copy(), np.zeros(3, np.int64)
    settings = TOLERANCE, gap, len(program.y), RESOLUTION, False
    course = lambda_walk.Course(lams.copy(), mass, *settings, np.array([lam]), counts)
    coefs = np.full((size, program.X.shape[1]), np.nan)
    log = lambda_walk.LambdaLog(np.empty(size), coefs, np.empty(size), np.empty(size, np.int64))
    began = time.process_time()
    lambda_walk.walk_lambda(*state.arrays, course, log, _NO_LIMIT)
    return time.process_time() - began, counts[1] + 1, coefs


def _omega_walker(
    program: Program, cases: Ints
) -> Callable[[RidgeState, Optimum], tuple[float, int, Floats]]:
    """Return a function that times these deletions from a solution, and reuses its arrays."""
    (n, width), size = program.X.shape, len(cases)
    own = program._replace(lo=program.lo.copy(), hi=program.hi.copy())
    everyone = Screen(
        np.empty(0), np.empty((0, 0)), np.empty((0, 0)), np.zeros(width), n, np.array([n])
    )
    scratch = Work.zeros(n, width), Origin.zeros(n, width), everyone
    deletions = Deletions(np.arange(size + 1), cases, np.zeros(size))
    log = Log(
        deletion=np.empty(size, np.int64),
        omega=np.empty(size),
        coef=np.empty((size, width)),
        dual=np.empty((size, 0)),
        violation=np.empty(size),
        points=np.zeros(1, np.int64),
        trace=False,
        breakpoints=np.zeros(size, np.int64),
        n_members=np.zeros(size, np.int64),
        leverage=np.empty(size),
        first_slope=np.empty((size, width)),
    )

    def walk(state: RidgeState, optimum: Optimum) -> tuple[float, int, Floats]:
        shift, log.points[0] = optimum.coef[0] - state.coef[0], 0
        rules = Rules(float(state.lam), shift, allowed_gap(program, optimum))
        walker = Walker(own, state.now.copy(), state.basis.copy(), *scratch, rules)
        start = Start(state.now, state.basis, program.lo, program.hi)
        began = time.process_time()
        omega_walk.walk_deletions(walker, start, deletions, log, 0, size)
        seconds = time.process_time() - began
        log.coef[~(log.violation <= TOLERANCE)] = np.nan
        return seconds, log.breakpoints.sum() + size, log.coef

    return walk
