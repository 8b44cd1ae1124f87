"""Deleter by warm refits, for deletions that a walk could not certify or that are large."""

from itertools import count
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import EPS, Floats, Program
from omegapath.engine.qr.omega_state import Deletions
from omegapath.engine.qr.omega_walk import LIMIT_RESOLUTION
from omegapath.solver.certified import uncertified
from omegapath.solver.delete.batch import Batch
from omegapath.solver.fit.solve import State, solve
from omegapath.solver.fit.state import Optimum
from omegapath.solver.penalty import Penalty

_STRAIGHT = 1e-9  # a stretch of path that bends less than this, relatively, is one segment
_GOLDEN = 0.381966  # an off-centre probe, which no symmetry can put on the chord
_MOST_REFITS, _REFITS_PER_CASE = 5000, 200


class _Point(NamedTuple):
    omega: float
    coef: Floats
    violation: float


def reweighted(program: Program, deletions: Deletions, deletion: int, omega: float) -> Program:
    members = slice(deletions.offsets[deletion], deletions.offsets[deletion + 1])
    share = np.ones(len(program.y))
    share[deletions.cases[members]] = omega + (1.0 - omega) * deletions.keep[members]
    return program._replace(lo=share * program.lo, hi=share * program.hi)


def refit_deletion(
    state: State, lam: float, gap: float, deletions: Deletions, batch: Batch, deletion: int
) -> Batch:
    """A deletion's end point."""
    optimum = solve(state.fork(reweighted(state.program, deletions, deletion, 0.0)), lam, gap)
    return _single(batch, deletion, [_Point(0.0, optimum.coef, optimum.violation)])


def retrace_deletion(
    full: Optimum,
    state: State,
    lam: float,
    gap: float,
    deletions: Deletions,
    batch: Batch,
    deletion: int,
) -> Batch:
    """A deletion's path: its certified start, then refits until each stretch is straight."""
    walked = batch.only(np.array([deletion]))
    good = range(walked.certified_start(state.geometry.tolerance))
    path = [_Point(walked.omega[i], walked.coef[i], walked.violation[i]) for i in good]
    path = path or [_Point(1.0, full.coef, full.violation)]
    n_walked = len(path)
    program, state = state.program, state.fork(state.program)

    def refit(omega: float) -> _Point:
        state.program, state.is_near = reweighted(program, deletions, deletion, omega), True
        optimum = solve(state, lam, gap)
        return _Point(omega, optimum.coef, optimum.violation)

    def is_straight(start: _Point, middle: _Point, end: _Point) -> bool:
        """Whether the chord passes through the middle point, or is as good as it to rounding."""
        share = (start.omega - middle.omega) / (start.omega - end.omega)
        chord = (1.0 - share) * start.coef + share * end.coef
        size = program.y_size + program.column_size @ np.abs(chord)
        if program.column_size @ np.abs(chord - middle.coef) <= _STRAIGHT * size:
            return True
        return _is_as_good(
            reweighted(program, deletions, deletion, middle.omega),
            state.penalty,
            lam,
            chord,
            middle.coef,
        )

    ahead = [refit(0.0)]
    n, width = program.X.shape
    for attempts in count():
        if not ahead:
            return _single(batch, deletion, path)
        # Each case can make a few breakpoints, so a trace that gets ahead may take longer.
        if attempts > _MOST_REFITS + _REFITS_PER_CASE * (width + n * (1.0 - path[-1].omega)):
            break
        if path[-1].omega - ahead[-1].omega > _STRAIGHT:
            probe = refit(path[-1].omega + _GOLDEN * (ahead[-1].omega - path[-1].omega))
            if not is_straight(path[-1], probe, ahead[-1]):
                ahead.append(probe)
                continue
        if len(path) > n_walked and is_straight(path[-2], path[-1], ahead[-1]):
            path.pop()
        path.append(ahead.pop())
    raise uncertified(lam, np.inf)


def _is_as_good(program: Program, penalty: Penalty, lam: float, coef: Floats, best: Floats) -> bool:
    both = np.array([coef, best])
    residuals = program.y - both @ program.X.T
    losses = np.maximum(program.lo * residuals, program.hi * residuals)
    excess = (losses[0] - losses[1]).sum() + penalty.difference(coef, best, lam)
    terms = program.y_size + np.abs(program.X) @ np.abs(best)
    rounding = 4 * EPS * (program.hi - program.lo) @ terms
    # Where a ridge decides, the objective is level to rounding over a range with half the digits.
    is_flat = lam * penalty.ridge * np.sum((coef - best)[1:] ** 2) <= 1e-4 * rounding
    return bool(excess <= rounding and is_flat)


def _single(batch: Batch, deletion: int, path: list[_Point]) -> Batch:
    omega, coef, violation = map(np.array, zip(*path, strict=True))
    traced = np.array([np.count_nonzero(np.diff(omega) < -LIMIT_RESOLUTION) - 1])
    return Batch(
        deletion=np.zeros(len(path), np.int64),
        omega=omega,
        coef=coef,
        violation=violation,
        breakpoints=traced if len(path) > 1 else batch.breakpoints[[deletion]],
        n_members=np.zeros(1, np.int64),
        leverage=batch.leverage[[deletion]],
        first_slope=batch.first_slope[[deletion]],
    )
