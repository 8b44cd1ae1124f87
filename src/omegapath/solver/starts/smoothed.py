"""A guess at a wide ridge fit, which spares the descent hundreds of pivots of width² each.

It is the method of multipliers. Each kink is rounded off, so that a dual is ``clip(θ + σ·r)`` about
its last value θ, and Newton's method solves that smooth problem from the cases' Gram matrix. Then σ
grows.
"""

from contextlib import suppress

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.runtime.threads import check_cancelled
from omegapath.solver import plan
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.state import RidgeState
from omegapath.solver.penalty import RIDGE

_STIFFNESSES = 10.0 ** np.arange(0.5, 8)  # σ, in ranges of a dual per typical residual
_MOST_NEWTON_STEPS = 30
_ON_FIT = 1e-5


def approach_by_smoothing(state: RidgeState, lam: float) -> None:
    """Move the state to the optimum or near it, unless it is near already."""
    program = state.program
    now = state.now
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        fit = _SmoothFit(program, state.geometry.case_gram, lam, now.dual, now.coef[0])
        unit = (program.hi - program.lo).mean() / program.y_size
        for stiffness in _STIFFNESSES:
            if fit.minimise(stiffness * unit) <= _ON_FIT * program.y_size:
                break
        side = fit.sides(fit.dual)
        coef = fit.weights @ program.X / lam
        coef[0] = fit.intercept
        is_better = _objective(program, coef, lam) < _objective(program, now.coef, lam)
        if is_better and np.count_nonzero(side != now.side) > plan.current.worth_factorising:
            now.coef[:] = coef
            now.side[:] = side
            state.basis = basis_from(program, fit.on_fit(side))
            plan.took("smoothed")


def _objective(program: Program, coef: Floats, lam: float) -> float:
    return float(program.losses(coef).sum()) + RIDGE.value(coef, lam)


class _SmoothFit:
    """The fit ``intercept + gram @ weights / lam``. At the optimum its weights are the duals."""

    def __init__(
        self, program: Program, gram: Floats, lam: float, dual: Floats, intercept: float
    ) -> None:
        self._program = program
        self._gram = gram
        self._lam = lam
        self.dual = self.weights = dual.clip(program.lo, program.hi)
        self.intercept = intercept
        self._curve = gram @ self.weights / lam
        self._outer = self.weights  # of the cases off the fit
        self._outer_curve = self._curve

    def sides(self, dual: Floats) -> Floats:
        lo = self._program.lo
        hi = self._program.hi
        return (dual >= hi).astype(float) - (dual <= lo)

    def on_fit(self, side: Floats) -> Ints:
        return np.flatnonzero((side == 0) & (self._program.lo < self._program.hi))

    def minimise(self, stiffness: float) -> float:
        """Update the duals. Returns the largest residual that moved one."""
        program = self._program
        side = np.empty(0)
        for _ in range(_MOST_NEWTON_STEPS):
            check_cancelled()
            aim = self.dual + stiffness * (program.y - self.intercept - self._curve)
            last_side = side
            side = self.sides(aim)
            if np.array_equal(last_side, side) and not side.all():
                break
            self._step(aim, side, stiffness)
        before = self.dual
        self.dual = aim.clip(program.lo, program.hi)
        return float(np.abs(self.dual - before).max() / stiffness)

    def _step(self, aim: Floats, side: Floats, stiffness: float) -> None:
        lo = self._program.lo
        hi = self._program.hi
        near = self.on_fit(side)
        weights = np.where(side > 0, hi, np.where(side < 0, lo, 0.0))
        changed = np.flatnonzero(weights != self._outer)
        change = (weights - self._outer)[changed] @ self._gram[changed] / self._lam
        self._outer = weights.copy()
        self._outer_curve = self._outer_curve + change

        rows = self._gram[near]
        system = rows.take(near, axis=1) / self._lam
        system.flat[:: len(near) + 1] += 1.0 / stiffness
        gaps = (aim / stiffness + self._curve - self._outer_curve)[near]
        right = np.array([gaps, np.ones(len(near))])
        own, lift = right
        if len(near):
            factor = cho_factor(system.T, overwrite_a=True, check_finite=False)
            own, lift = cho_solve(factor, right.T, check_finite=False).T
        rise = (weights.sum() + own.sum()) / (lift.sum() or stiffness)
        weights[near] = own - rise * lift
        bend = self._outer_curve + weights[near] @ rows / self._lam - self._curve
        move = bend + rise
        shift = weights - self.weights
        share = self._line_search(aim, stiffness, move, self.weights @ bend, shift @ bend)
        self.weights = self.weights + share * shift
        self.intercept = self.intercept + share * rise
        self._curve = self._curve + share * bend

    def _line_search(
        self, aim: Floats, stiffness: float, move: Floats, slope: float, curvature: float
    ) -> float:
        """Where the objective's slope, which is piecewise linear, is zero.

        ``slope`` and ``curvature`` are the penalty's.
        """
        share = 1.0
        low = 0.0
        high = np.inf
        for _ in range(_MOST_NEWTON_STEPS):
            unclipped = aim - share * stiffness * move
            dual = unclipped.clip(self._program.lo, self._program.hi)
            excess = slope + share * curvature - dual @ move
            low, high = (low, share) if excess > 0 else (share, high)
            change = excess / (curvature + stiffness * (dual == unclipped) @ move**2)
            if not abs(change) > 1e-6 * share:
                break
            is_bracketed = low < share - change < high
            share = share - change if is_bracketed else min(0.5 * (low + high), 4.0 * share)
        return share
