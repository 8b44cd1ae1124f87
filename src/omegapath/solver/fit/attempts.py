"""Running the descent until its result is certified."""

import math

from omegapath.engine.qr.descent import descend
from omegapath.engine.tolerances import DESCENT_NOISES, FIRST_TRY_TOLERANCE, TOLERANCE
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import uncertified
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.state import Optimum, RidgeState


def descend_to_optimum(state: RidgeState, lam: float) -> Optimum:
    state.lam, state.is_limit, state.is_solved = lam, False, True
    for attempt, noise in enumerate(DESCENT_NOISES):
        if attempt >= 2:
            state.basis = basis_from(state.program, state.members)
        violation, gap, shift = _attempt(state, lam, noise)
        allowed = FIRST_TRY_TOLERANCE if attempt < 2 else TOLERANCE
        if violation <= allowed and math.isfinite(shift):
            coef = state.now.coef.copy()
            coef[0] += shift
            return Optimum(coef, state.now.dual.copy(), violation, gap, attempt > 0)
    raise uncertified(lam, violation)


def _attempt(state: RidgeState, lam: float, noise: float) -> tuple[float, float, float]:
    n, width = state.program.X.shape
    allowed = 200 * width + 2 * n + 500
    budget = min(state.steps_per_call, allowed)
    for _ in range(0, allowed, budget):
        check_cancelled()
        finished, violation, gap, shift = descend(*state.arrays, state.kinks, lam, noise, budget)
        if finished:
            break
    return violation, gap, shift
