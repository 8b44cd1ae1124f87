"""Both paths on equal terms. This is the replication's only contact with the engine's insides.

Each side pivots by QR updates, watches every case, and certifies each fit that it returns from
scratch. One compiled call makes a whole row or column of the table of penalties by cases, and only
those calls are on the clock. `loo_cv` has shortcuts that only the ω-path can use, so it stays out.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats, Ints, Origin, Program, Work
from omegapath.engine.core.deletions import CHECKED, Deletions, Log, Rules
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
    predictions: Floats  # a row a penalty
    is_certified: Flags  # for each prediction; False where its walk broke off


class _Timed(NamedTuple):
    """One compiled call, and its fits."""

    seconds: float
    segments: int
    coefs: Floats
    is_certified: Flags


def by_lambda(X: Floats, y: Floats, tau: float, lams: Floats, cases: Ints) -> Run:
    """Follow each case's λ-path from λ = ∞, without that case, down to the last penalty."""
    reduction = _reduce(X, y, tau)
    program = reduction.program
    start = starting_penalty(program)
    runs = []
    for case in cases:
        kept = np.arange(len(y)) != case
        without = program._replace(lo=program.lo * kept, hi=program.hi * kept)
        timed = _walk_lambda(without, start, lams)
        predictions = reduction.predict(np.full(len(lams), case), timed.coefs)
        runs.append((timed.seconds, timed.segments, predictions, timed.is_certified))
    times, counts, predictions, is_certified = map(np.array, zip(*runs, strict=True))
    return Run(times.mean(), counts.mean(), predictions.T, is_certified.T)


def by_omega(X: Floats, y: Floats, tau: float, lams: Floats, cases: Ints) -> Run:
    """Follow each case's ω-path at each penalty. All n cases share one full-data λ-path."""
    reduction = _reduce(X, y, tau)
    program = reduction.program
    state = RidgeState(program)
    shared = _walk_lambda(program, starting_penalty(program), lams)
    walk = _omega_walker(program, cases)
    runs = []
    for lam in lams:
        # That λ-path has paid for this fit, but keeps no basis, so it is found again off the clock.
        timed = walk(state, solve(state, lam))
        predictions = reduction.predict(cases, timed.coefs)
        runs.append((timed.seconds, timed.segments, predictions, timed.is_certified))
    times, counts, predictions, is_certified = map(np.array, zip(*runs, strict=True))
    return Run(
        times.sum() / len(cases) + shared.seconds / len(y),
        counts.sum() / len(cases) + shared.segments / len(y),
        predictions,
        is_certified,
    )


def _reduce(X: Floats, y: Floats, tau: float) -> Reduction:
    return Reduction(Inputs.of(X, y, tau))


def _walk_lambda(program: Program, start: float, lams: Floats) -> _Timed:
    state = RidgeState(program)
    lam = max(start, lams[0])
    size = len(lams)
    optimum = solve(state, lam)  # from the sample quantile
    course = lambda_walk.Course(
        stops=lams.copy(),
        force_size=state.work.mass.copy(),
        tolerance=TOLERANCE,
        allowed_gap=allowed_gap(program, optimum),
        n_real=len(program.y),
        resolution=RESOLUTION,
        trace=False,
        lam=np.array([lam]),
        counts=np.zeros(3, np.int64),
    )
    coefs = np.zeros((size, program.X.shape[1]))
    log = lambda_walk.LambdaLog(np.empty(size), coefs, np.empty(size), np.empty(size, np.int64))
    began = time.process_time()
    _, n_points = lambda_walk.walk_lambda(*state.arrays, course, log, _NO_LIMIT)
    seconds = time.process_time() - began
    segments = course.counts[lambda_walk.BREAKPOINTS_PASSED] + 1
    return _Timed(seconds, segments, coefs, np.arange(size) < n_points)


def _omega_walker(program: Program, cases: Ints) -> Callable[[RidgeState, Optimum], _Timed]:
    """Return a function that times these deletions from a solution, and reuses its arrays."""
    n, width = program.X.shape
    size = len(cases)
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
        status=np.empty(size, np.int64),
        violation=np.empty(size),
        is_end=np.empty(size, bool),
        half_interval=np.empty(size),
        points=np.zeros(1, np.int64),
        trace=False,
        breakpoints=np.zeros(size, np.int64),
        n_members=np.zeros(size, np.int64),
        leverage=np.empty(size),
        first_slope=np.empty((size, width)),
    )

    def walk(state: RidgeState, optimum: Optimum) -> _Timed:
        shift = optimum.coef[0] - state.coef[0]
        log.points[0] = 0
        rules = Rules(float(state.lam), shift, allowed_gap(program, optimum))
        walker = Walker(own, state.now.copy(), state.basis.copy(), *scratch, rules)
        start = Start(state.now, state.basis, program.lo, program.hi)
        began = time.process_time()
        omega_walk.walk_deletions(walker, start, deletions, log, 0, size)
        seconds = time.process_time() - began
        is_certified = (log.status == CHECKED) & (log.violation <= TOLERANCE)
        return _Timed(seconds, log.breakpoints.sum() + size, log.coef, is_certified)

    return walk
