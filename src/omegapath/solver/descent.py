"""Running the descent until its result is certified."""

import numpy as np

from omegapath.engine.certificate import TOLERANCE, recheck
from omegapath.engine.descent import descend
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import uncertified
from omegapath.solver.factorise import basis_from
from omegapath.solver.state import Optimum, SolverState

_CLEAN = 1e-11
# The noise level of each attempt. A second pass at the first level sheds accumulated rounding.
_NOISE_LEVELS = (4e-15, 4e-15, 4e-15, 1e-13, 1e-12, 1e-11, 1e-10)


def descend_to_optimum(state: SolverState, lam: float) -> Optimum:
    state.lam = lam
    for attempt, noise in enumerate(_NOISE_LEVELS):
        if attempt >= 2:
            state.basis = basis_from(state.problem, state.members)
        violation, shift = _attempt(state, lam, noise)
        if violation <= (_CLEAN if attempt < 2 else TOLERANCE) and np.isfinite(shift):
            coef = state.now.coef.copy()
            coef[0] += shift
            return Optimum(coef, state.now.dual.copy(), violation, attempt > 0)
    # A shift to the midpoint rests on the present duals, so only refit them if there is none.
    if np.isfinite(violation) and shift == 0.0:
        violation = _rebalance(state, lam)
        if violation <= TOLERANCE:
            return Optimum(state.now.coef.copy(), state.now.dual.copy(), violation, True)
    raise uncertified(lam, violation)


def _rebalance(state: SolverState, lam: float) -> float:
    """Refit the members' duals with each condition weighted by its size; return the violation.

    The basis balances the forces in plain units, where one huge column drowns the others.
    """
    members, size = state.members, state.work.force_size
    rows = state.problem.X[members] / size
    lengths = np.linalg.norm(rows, axis=1)
    change = np.linalg.lstsq(rows.T / lengths, -state.work.force / size, rcond=None)[0]
    state.now.dual[members] += change / lengths
    return recheck(*state.arrays, lam)


def _attempt(state: SolverState, lam: float, noise: float) -> tuple[float, float]:
    n, width = state.problem.X.shape
    allowed = 200 * width + 2 * n + 500
    budget = min(state.steps_per_call, allowed)
    for _ in range(0, allowed, budget):
        check_cancelled()
        finished, violation, shift = descend(*state.arrays, state.kinks, lam, noise, budget)
        if finished:
            break
    return violation, shift
