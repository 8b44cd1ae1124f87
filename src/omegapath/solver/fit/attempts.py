"""Running the descent until its result is certified."""

import math

from omegapath.engine.qr.descent import descend
from omegapath.engine.tolerances import DESCENT_NOISES, FIRST_TRY_TOLERANCE, TOLERANCE
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import uncertified
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.state import Optimum, RidgeState


def descend_to_optimum(state: RidgeState, lam: float) -> Optimum:
    state.lam = lam
    state.is_limit = False
    state.is_solved = True
    n, width = state.program.X.shape
    for attempt, noise in enumerate(DESCENT_NOISES):
        if attempt >= 2:
            state.basis = basis_from(state.program, state.members)
        finished, violation, gap, shift = _attempt(state, lam, noise, 200 * width + 2 * n + 500)
        allowed = FIRST_TRY_TOLERANCE if attempt < 2 else TOLERANCE
        if finished and violation <= allowed and math.isfinite(shift):
            coef = state.now.coef.copy()
            coef[0] += shift
            return Optimum(coef, state.now.dual.copy(), violation, gap, attempt > 0)
    raise uncertified(lam, violation if finished else None)


def descends_within(state: RidgeState, lam: float, steps: int) -> bool:
    """Go downhill for so many steps at most. Returns whether that reached the bottom."""
    return _attempt(state, lam, DESCENT_NOISES[0], steps)[0]


def _attempt(
    state: RidgeState, lam: float, noise: float, steps: int
) -> tuple[bool, float, float, float]:
    """What `descend` returns."""
    per_call = state.steps_per_call
    for taken in range(0, steps, per_call):
        check_cancelled()
        budget = min(per_call, steps - taken)
        finished, violation, gap, shift = descend(*state.arrays, state.kinks, lam, noise, budget)
        if finished:
            break
    return finished, violation, gap, shift
