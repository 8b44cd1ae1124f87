"""Fits of the same cases under many sets of weights, as for the bootstrap.

Each is near the full fit. So of a long table they share one band of the nearest cases, and the
others are only summed, and checked afterwards to have kept their sides.
"""

from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.tolerances import CROSSING_NOISE
from omegapath.solver import plan
from omegapath.solver.certified import CertificationError
from omegapath.solver.fit.solve import State, new_state, solve
from omegapath.solver.fit.state import Optimum, allowed_gap
from omegapath.solver.starts.band import band_program

_MOST_ROUNDS = 4
_TRIALS = 2


class Refit(NamedTuple):
    coef: Floats
    violation: float
    repaired: bool


class Reweighter:
    """It only reads the state, which must be at ``optimum``, so threads can share it."""

    def __init__(self, state: State, optimum: Optimum, lam: float) -> None:
        self._state = state
        self._coef = optimum.coef
        self._lam = lam
        program = state.program
        self._gap = allowed_gap(program, optimum)
        self._cases: Ints | None = None
        if plan.current.is_long(program) and "band refit" not in plan.current.without:
            self._side = np.where(state.core.now.side[: len(program.y)] < 0, -1.0, 1.0)
            self._is_above = self._side > 0
            reach = np.abs(program.y - program.X @ self._coef) / state.geometry.row_lengths
            reach[state.members] = 0.0
            cases = np.argsort(reach, kind="stable")[: plan.current.resample_band(program)]
            if self._holds_a_trial(cases):
                self._cases = cases

    def _holds_a_trial(self, cases: Ints) -> bool:
        """A band may be too narrow, as where the spread varies greatly or thousands are tied."""
        program = self._state.program
        for counts in np.random.default_rng(0).poisson(size=(_TRIALS, len(program.y))):
            trial = program._replace(lo=counts * program.lo, hi=counts * program.hi)
            if self._on_band(trial, cases):
                return True
        return False

    def refit(self, program: Program) -> Refit:
        """The certified optimum of the state's program under other bounds."""
        found = None if self._cases is None else self._on_band(program, self._cases)
        if found:
            plan.took("band refit")
            return found
        plan.took("refit")
        optimum = solve(self._state.fork(program), self._lam)
        return Refit(optimum.coef, optimum.violation, optimum.repaired)

    def _on_band(self, program: Program, cases: Ints) -> Refit | None:
        """None if the band cannot hold the fit. A few cases that cross it are added."""
        coef = self._coef
        is_present = program.lo < program.hi
        for _ in range(_MOST_ROUNDS):
            cases = cases[is_present[cases]]
            if not len(cases):
                return None
            is_outer = is_present.copy()
            is_outer[cases] = False
            outer_dual = np.where(self._is_above, program.hi, program.lo)
            outer_dual[cases] = 0.0
            force = program.XT @ outer_dual
            force[0] = outer_dual.sum()  # pairwise, as it decides whether the intercept is unique
            band = band_program(program, cases, force, self._coef)
            state = new_state(band, self._state.penalty)
            state.start_at(coef, is_optimal=True)
            try:
                optimum = solve(state, self._lam, self._gap)
            except CertificationError:
                return None

            residuals = band.y - band.X @ optimum.coef
            is_held = min(residuals[-2], -residuals[-1]) > program.y_size
            half_interval = np.abs(residuals).min()  # of the optimal intercepts
            noise = 10 * CROSSING_NOISE * (program.y_size + abs(optimum.coef[0]))
            clearance = self._side * (program.y - optimum.coef @ program.XT)
            crossed = np.flatnonzero(clearance < half_interval - noise)
            crossed = crossed[is_outer[crossed]]
            if not is_held or len(crossed) > len(cases):
                return None
            if not len(crossed):
                return Refit(optimum.coef, optimum.violation, optimum.repaired)
            cases = np.append(cases, crossed)
            coef = optimum.coef
        return None
