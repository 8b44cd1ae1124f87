"""Columns that the ridge leaves out, as the limit of a faint ridge on them.

The engine has one ridge for all columns. These are magnified until their share of it is a stand-in:
too faint to matter, and just strong enough to choose the shortest of several optima. Walks run on
that program. A fit then takes the stand-in away, by centring it on the solution.
"""

import math
from copy import copy
from typing import Self

import numpy as np

from omegapath.engine.core.arrays import Basis, Floats, Ints, Program
from omegapath.engine.tolerances import (
    AT_BOUND,
    CROSSING_NOISE,
    INFINITESIMAL,
    LEAK,
    ROUNDING_VIOLATION,
    TOLERANCE,
)
from omegapath.solver.certified import uncertified
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.limit import least_norm, on_bounds, typical_width
from omegapath.solver.fit.penalised import PenalisedState, penalised_state, solve_penalised
from omegapath.solver.fit.state import Optimum, RidgeState
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import Penalty

_MOST_ROUNDS = 8


class UnpenalisedState:
    """As `RidgeState`. ``inner`` has the columns times ``scale``, and ``stand_in`` solves it."""

    stand_in: Optimum
    missed: Floats | None = None  # the shortest optimum, if ``stand_in`` is near another

    def __init__(self, program: Program, penalty: Penalty) -> None:
        self.program = program
        self.penalty = penalty
        self.geometry = Geometry(program)
        self.inner = penalised_state(program, penalty)
        self.scale = np.ones(program.X.shape[1])
        self.fainter = 1.0  # how many times fainter than usual the stand-in is
        self.scaled_for: tuple[float, float] | None = None  # the last penalty and faintness
        self.free = np.r_[0, -penalty.n_unpenalised : 0]  # the columns without a penalty

    @property
    def core(self) -> RidgeState:
        return self.inner.core

    @property
    def members(self) -> Ints:
        return self.inner.members

    def snapshot(self) -> Self:
        other = copy(self)
        other.inner = self.inner.snapshot()
        return other

    def fork(self, program: Program) -> Self:
        other = copy(self)
        bounded = self.inner.program._replace(lo=program.lo, hi=program.hi)
        other.program = program
        other.inner = self.inner.fork(bounded)
        return other

    def start_at(self, coef: Floats, is_optimal: bool = False) -> None:
        self.inner.start_at(coef / self.scale, is_optimal)

    def for_walks(self, lam: float, allowed_gap: float) -> Optimum:
        """The stand-in's solution, moved near the shortest optimum, where walks must begin."""
        if self.missed is not None:
            self.start_at(self.missed, is_optimal=True)
            self.stand_in = solve_penalised(self.inner, lam, allowed_gap)
            self.missed = None
        return self.stand_in


def magnification(
    program: Program, penalty: Penalty, ridge: float, coef: Floats, fainter: float = 1.0
) -> Floats:
    """The scale of each column, near some coefficients. A power of two adds no rounding."""
    first = len(coef) - penalty.n_unpenalised
    sizes = program.column_size
    unit = typical_width(program)
    stiffness = program.y_size / sizes**2
    speed = fainter * np.maximum(stiffness, np.abs(coef) / sizes)[first:].max()
    strongest = stiffness[1:first].max() if first > 1 else speed
    effect = max(ridge * strongest / unit, INFINITESIMAL)  # of the true ridge on the duals
    stand_in = min(max(0.1 * LEAK * effect, AT_BOUND), INFINITESIMAL)
    factor = 2.0 ** math.ceil(0.5 * math.log2(effect / stand_in * speed / strongest))
    return np.where(np.arange(len(coef)) < first, 1.0, factor)


def magnified(state: PenalisedState, scale: Floats) -> PenalisedState:
    old = state.program
    X = old.X * scale
    XT = old.XT * scale[:, None]
    sizes = old.column_size * scale
    return state.moved_to(old._replace(X=X, XT=XT, column_size=sizes), state.coef / scale)


def solve_unpenalised(state: UnpenalisedState, lam: float, allowed_gap: float) -> Optimum:
    _solve_stand_in(state, lam, allowed_gap)
    state.missed = None
    optimum = _without_stand_in(state, lam, allowed_gap)
    program = state.program
    at_lo, at_hi = on_bounds(program, optimum.dual)
    pinned = np.flatnonzero(~(at_lo | at_hi))  # their residuals are zero at every optimum
    if len(pinned) >= len(state.free):
        spreads = np.linalg.svdvals((program.X[pinned] / program.column_size)[:, state.free])
        if spreads[-1] > 1e-9 * spreads[0]:
            return optimum
    shortest = _shortest(program, optimum, state.free, pinned, lam)
    if program.column_size @ np.abs(shortest.coef - optimum.coef) > LEAK**2 * program.y_size:
        state.missed = shortest.coef  # rounding hid the stand-in from the descent
    return shortest


def _solve_stand_in(state: UnpenalisedState, lam: float, allowed_gap: float) -> None:
    """Large coefficients feel a ridge more, so they may call for another magnification."""

    def wanted() -> Floats:
        coef = state.inner.coef * state.scale
        ridge = lam * state.penalty.ridge
        return magnification(state.program, state.penalty, ridge, coef, state.fainter)

    scale = state.scale if state.scaled_for == (lam, state.fainter) else wanted()
    state.scaled_for = lam, state.fainter
    for _ in range(_MOST_ROUNDS):
        if not 0.5 <= scale[-1] / state.scale[-1] <= 2.0:
            state.inner = magnified(state.inner, scale / state.scale)
            state.scale = scale
        state.stand_in = solve_penalised(state.inner, lam, allowed_gap)
        scale = wanted()
        if scale[-1] <= 4.0 * state.scale[-1]:
            return


def _without_stand_in(state: UnpenalisedState, lam: float, allowed_gap: float) -> Optimum:
    """The proximal point method: each round measures these coefficients from their last values."""
    inner = state.inner
    optimum = state.stand_in
    scale = state.scale
    program = state.program
    last = slice(-state.penalty.n_unpenalised, None)
    centre = np.zeros(len(scale))
    for _ in range(_MOST_ROUNDS):
        before = np.abs(optimum.coef[last]) @ inner.program.column_size[last]
        centre[last] += (optimum.coef * scale)[last]
        inner = inner.fork(inner.program._replace(y=program.y - program.X @ centre))
        inner.coef[last] = 0.0
        inner.core.now.coef[last] = 0.0
        inner.core.is_near = True
        optimum = solve_penalised(inner, lam, allowed_gap)
        moved = np.abs(optimum.coef[last]) @ inner.program.column_size[last]
        # Moves shrink geometrically, so the next would be about moved² / before.
        is_rounding = moved <= LEAK**2 * program.y_size
        if is_rounding or moved**2 / (before + moved) <= ROUNDING_VIOLATION * program.y_size:
            break
        more = np.where(np.arange(len(scale)) < len(scale) + last.start, 1.0, 2.0**10)
        inner = magnified(inner, more)
        scale = scale * more
        optimum = optimum._replace(coef=optimum.coef / more)
    return optimum._replace(coef=centre + optimum.coef * scale)


def _shortest(program: Program, optimum: Optimum, free: Ints, pinned: Ints, lam: float) -> Optimum:
    """Hold the other coefficients, which are unique, and minimise the norm of the free ones."""
    coef = optimum.coef
    others = optimum.coef.copy()
    others[free] = 0.0
    residual = program.y - program.X @ coef
    size = program.y_size + np.abs(program.X) @ np.abs(coef)
    rounding = np.where(np.abs(residual) <= CROSSING_NOISE * size, residual, 0.0)
    narrow = program.on_columns(free)._replace(y=program.y - program.X @ others - rounding)
    state = RidgeState(narrow)
    state.now.coef[:] = coef[free]
    state.basis = _spanning_basis(narrow, pinned)
    shortest = least_norm(state, optimum, lam)[0]
    if shortest.gap - optimum.gap > TOLERANCE * (program.hi - program.lo) @ size:
        raise uncertified(lam)  # it has left the optima
    others[free] = shortest.coef
    return shortest._replace(coef=others, dual=optimum.dual)


def _spanning_basis(program: Program, cases: Ints) -> Basis:
    """A basis that spans some cases, even if a column's typical size is far below its largest.

    A rotation makes such a column out of a large one that is mostly zeros. In its typical size,
    all the rows that hold a large value look alike.
    """
    basis = basis_from(program, cases)
    if basis.size[0] == len(cases):
        return basis
    largest = np.maximum(np.abs(program.X).max(axis=0), program.column_size)
    other = basis_from(program._replace(column_size=largest), cases)
    return other if other.size[0] > basis.size[0] else basis
