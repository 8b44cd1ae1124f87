"""A path by warm refits, for a deletion that no walk could certify."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Program
from omegapath.engine.core.deletions import CHECKED, Deletions
from omegapath.engine.tolerances import EPS, RAMP_RESOLUTION, STRAIGHT_BY_REFITS
from omegapath.solver import plan
from omegapath.solver.allowance import charge, require_allowance
from omegapath.solver.certified import uncertified
from omegapath.solver.delete.batch import Batch
from omegapath.solver.fit.solve import State, solve
from omegapath.solver.fit.state import Optimum, allowed_gap
from omegapath.solver.penalty import Penalty

_GOLDEN = 0.381966  # an off-centre probe, which no symmetry can put on the chord
_MOST_REFITS = 5000
_REFITS_PER_CASE = 200
_LENIENCE = 10.0  # a refit that only confirms may hide a hundredth of a case, not a thousandth


class _Point(NamedTuple):
    omega: float
    coef: Floats
    violation: float


def retrace(
    state: State,
    full: Optimum,
    lam: float,
    deletion: Deletions,
    walked: Batch,
    has_stand_in: bool = False,
) -> Batch:
    """The certified points of its walk, with refits in each gap until every stretch is straight."""
    require_allowance()
    is_good = walked.is_certified(state.geometry.tolerance)
    points = list(map(_Point, walked.omega, walked.coef, walked.violation))
    program = state.program
    gap = allowed_gap(state.program, full)
    if state.geometry.is_wild and not has_stand_in:
        for index, violation in _confirmed(state, gap, lam, deletion, walked):
            is_good[index] = True
            points[index] = points[index]._replace(violation=violation)

    def refit(omega: float) -> _Point:
        nonlocal state
        charge(plan.current.retrace_charge(program))
        state = state.fork(deletion.applied(program, 0, omega))
        state.core.is_near = True
        optimum = solve(state, lam, gap)
        return _Point(omega, optimum.coef, optimum.violation)

    def is_straight(start: _Point, middle: _Point, end: _Point) -> bool:
        """Whether the chord passes through the middle point, or is as good as it to rounding."""
        share = (start.omega - middle.omega) / (start.omega - end.omega)
        chord = (1.0 - share) * start.coef + share * end.coef
        size = program.y_size + program.column_size @ np.abs(chord)
        if program.column_size @ np.abs(chord - middle.coef) <= STRAIGHT_BY_REFITS * size:
            return True
        between = deletion.applied(program, 0, middle.omega)
        return _is_as_good(between, state.penalty, lam, chord, middle.coef)

    def bridge(start: _Point, end: _Point) -> list[_Point]:
        path = [start]
        ahead = [end]
        n, width = program.X.shape
        for attempts in count():
            if not ahead:
                return path[1:]
            # Each case can make a few breakpoints, so a trace that gets ahead may take longer.
            if attempts > _MOST_REFITS + _REFITS_PER_CASE * (width + n * (1.0 - path[-1].omega)):
                break
            if path[-1].omega - ahead[-1].omega > STRAIGHT_BY_REFITS:
                probe = refit(path[-1].omega + _GOLDEN * (ahead[-1].omega - path[-1].omega))
                if not is_straight(path[-1], probe, ahead[-1]):
                    ahead.append(probe)
                    continue
            if len(path) > 1 and is_straight(path[-2], path[-1], ahead[-1]):
                path.pop()
            path.append(ahead.pop())
        raise uncertified(lam)

    path = [] if is_good[0] else [_Point(1.0, full.coef, full.violation)]
    for index in np.flatnonzero(is_good).tolist():
        is_joined = index == 0 or is_good[index - 1]
        path += [points[index]] if is_joined else bridge(path[-1], points[index])
    if not is_good[-1]:
        path += bridge(path[-1], refit(0.0))
    omega, coef, violations = map(np.array, zip(*path, strict=True))
    walked.breakpoints[0] = np.count_nonzero(np.diff(omega) < -RAMP_RESOLUTION) - 1
    return replace(
        walked,
        deletion=np.zeros(len(path), np.int64),
        omega=omega,
        coef=coef,
        status=np.full(len(path), CHECKED),
        violation=violations,
    )


def _confirmed(
    state: State, gap: float, lam: float, deletion: Deletions, walked: Batch
) -> Iterator[tuple[int, float]]:
    """Each failed breakpoint at whose ω a refit has no lower objective, and that refit's violation.

    Beside huge rows, a small row's dual is known to only a few digits, so a breakpoint can be right
    though its duals fail the check. The ridge must be a true one: under a stand-in, fits that are
    off the path share the least objective.
    """
    program = state.program
    tolerance = state.geometry.tolerance
    state = state.fork(program)
    state.core.geometry = state.core.geometry.loosened(_LENIENCE)
    for index in np.flatnonzero(~walked.is_certified(tolerance)[:-1]):
        coef = walked.coef[index]
        if not np.isfinite(coef).all():
            break
        charge(plan.current.retrace_charge(program))
        state = state.fork(deletion.applied(program, 0, walked.omega[index]))
        state.core.is_near = True
        best = solve(state, lam, gap)
        excess, rounding = _excess(state.program, state.penalty, lam, coef, best.coef)
        if excess <= rounding:
            plan.took("confirmed")
            yield int(index), best.violation


def _excess(
    program: Program, penalty: Penalty, lam: float, coef: Floats, best: Floats
) -> tuple[float, float]:
    """How far a fit's objective is above the best's, and how much of that can be rounding."""
    excess = (program.losses(coef) - program.losses(best)).sum()
    excess += penalty.difference(coef, best, lam)
    terms = program.y_size + np.abs(program.X) @ np.abs(best)
    return excess, 4 * EPS * (program.hi - program.lo) @ terms


def _is_as_good(program: Program, penalty: Penalty, lam: float, coef: Floats, best: Floats) -> bool:
    excess, rounding = _excess(program, penalty, lam, coef, best)
    # Where a ridge decides, the objective is level to rounding over a range with half the digits.
    is_flat = lam * penalty.ridge * np.sum((coef - best)[1:] ** 2) <= 1e-4 * rounding
    return bool(excess <= rounding and is_flat)
