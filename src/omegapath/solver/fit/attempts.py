"""Running the descent until its result is certified."""

import math

from omegapath.engine.qr.certificate import TOLERANCE
from omegapath.engine.qr.descent import descend
from omegapath.runtime.threads import check_cancelled
from omegapath.solver.certified import uncertified
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.state import Optimum, RidgeState

_CLEAN = 1e-11
# The noise level of each attempt. A second pass at the first level sheds accumulated rounding.
_NOISE_LEVELS = (4e-15, 4e-15, 4e-15, 1e-13, 1e-12, 1e-11, 1e-10)


def descend_to_optimum(state: RidgeState, lam: float) -> Optimum:
    state.lam = lam
    for attempt, noise in enumerate(_NOISE_LEVELS):
        if attempt >= 2:
            state.basis = basis_from(state.program, state.members)
        violation, gap, shift = _attempt(state, lam, noise)
        if violation <= (_CLEAN if attempt < 2 else TOLERANCE) and math.isfinite(shift):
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
