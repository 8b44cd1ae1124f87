"""The limit λ → 0: the unpenalised optimum of least ‖β‖."""

import numpy as np
from scipy.linalg.blas import dtrsv

from omegapath.engine.core.arrays import Floats, Program
from omegapath.engine.tolerances import AT_BOUND, EPS, INFINITESIMAL
from omegapath.solver.certified import CertificationError, uncertified
from omegapath.solver.fit.attempts import descend_to_optimum
from omegapath.solver.fit.state import Optimum, RidgeState


def faint_penalty(program: Program) -> float:
    """A penalty so small that rounding would hide it from the descent."""
    sizes = program.column_size[1:]
    widths = program.hi - program.lo
    smallest = sizes[sizes.argmin()] if len(sizes) else 0.0  # quicker than min() on a few values
    return float(INFINITESIMAL * widths[widths.argmax()] * smallest**2 / program.y_size)


def shortest_optimum(state: RidgeState, unpenalised: Optimum, lam: float) -> Optimum:
    """Among the optima at λ = 0, the one of least ‖β‖, which is optimal for all small λ.

    It leaves the state at a tiny penalty with the same solution, as ω-walks need a positive one.
    """
    program = state.program
    members = state.members
    if len(members) == len(state.now.coef) and _is_inside(program, unpenalised.dual, members).all():
        growth = _dual_growth(state)  # the optimum is unique
        state.lam = _stand_in(state, growth)
        state.is_limit = True
        state.now.dual[members] += state.lam * growth
        state.work.pull[1:] += state.lam * state.now.coef[1:]
        dual = unpenalised.dual
        dual[members] += lam * growth
        return unpenalised
    shortest, pinned = least_norm(state, unpenalised, lam)
    state.lam = _stand_in(state, shortest.dual)
    state.is_limit = True
    state.set_duals(np.clip(pinned + state.lam * shortest.dual, program.lo, program.hi))
    return shortest._replace(dual=np.clip(pinned + lam * shortest.dual, program.lo, program.hi))


def _is_inside(program: Program, dual: Floats, cases: np.ndarray) -> np.ndarray:
    """Whether each of some cases' duals is clear of its bounds, so that its residual must be 0."""
    lo = program.lo[cases]
    hi = program.hi[cases]
    dual = dual[cases]
    return np.minimum(hi - dual, dual - lo) > 100 * INFINITESIMAL * (hi - lo)


def on_bounds(program: Program, dual: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Whether each dual is at its lower bound, and at its upper one, to rounding."""
    widths = np.minimum(program.hi - program.lo, min(program.hi.sum(), -program.lo.sum()))
    return dual <= program.lo + AT_BOUND * widths, dual >= program.hi - AT_BOUND * widths


def least_norm(state: RidgeState, optimum: Optimum, lam: float) -> tuple[Optimum, Floats]:
    """The shortest β that an optimum's duals allow, and those duals with their rounding removed.

    The duals say which residuals must be zero and which must keep their sign. Minimising ‖β‖² under
    those constraints is the engine's own problem, with bounds of 0 and ±∞. The state's basis must
    span the cases whose duals are inside their bounds.
    """
    program = state.program
    dual = optimum.dual
    at_lo, at_hi = on_bounds(program, dual)
    is_implied = ~(at_lo | at_hi)  # by the members' zero residuals
    is_implied[state.members] = False
    lo = np.where(at_lo | is_implied, 0.0, -np.inf)
    hi = np.where(at_hi | is_implied, 0.0, np.inf)
    state.program = program._replace(lo=lo, hi=hi)
    try:
        shortest = descend_to_optimum(state, 1.0)
    except CertificationError:
        raise uncertified(lam) from None
    finally:
        state.program = program
    pinned = np.where(at_hi, program.hi, np.where(at_lo, program.lo, dual))

    coef = state.now.coef.copy()
    residual = state.now.residual
    coef[0] += _midpoint_shift(program, pinned, residual)
    misplaced = np.where(residual > 0, program.hi, program.lo) - pinned
    members = state.members[program.XT[0, state.members] != 0]
    rounding = EPS * state.work.residual_size[members] @ (program.hi - program.lo)[members]
    gap = float(optimum.gap + np.abs(residual) @ np.abs(misplaced) + rounding)
    violation = max(optimum.violation, shortest.violation)
    repaired = optimum.repaired or shortest.repaired
    return Optimum(coef, shortest.dual, violation, gap, repaired), pinned


def _dual_growth(state: RidgeState) -> Floats:
    """The slope in λ of the duals of a full basis."""
    basis = state.basis
    growth = np.zeros(len(state.now.coef))
    if len(basis.Q):
        growth[1:] = dtrsv(basis.R.T, basis.Q @ state.now.coef, lower=1, trans=1)
        growth[0] = -growth @ state.program.X[basis.members, 0]
    return growth


def _stand_in(state: RidgeState, growth: Floats) -> float:
    # A deletion can give β a typical size even if it is zero here, so allow for that speed too.
    largest_feature = state.geometry.largest_entries[1:].max(initial=0.0) or 1.0
    speed = max(np.abs(growth).max(), state.program.y_size / largest_feature**2)
    return float(INFINITESIMAL * typical_width(state.program) / speed)


def typical_width(program: Program) -> float:
    """The median range of the cases' duals, or of the pseudo-cases' if that is less."""
    widths = program.hi - program.lo
    n_real = program.n_real
    medians = []
    for kind in (widths[:n_real], widths[n_real:]):
        kind = kind[kind > 0]
        if len(kind):
            kind.partition(len(kind) // 2)
            medians.append(kind[len(kind) // 2])
    return min(medians)


def _midpoint_shift(program: Program, dual: Floats, residual: Floats) -> float:
    """From an optimal intercept to the middle of those that the same duals allow."""
    is_real = program.XT[0] != 0
    rise = residual[is_real & (dual > program.lo)].min(initial=np.inf)
    fall = residual[is_real & (dual < program.hi)].max(initial=-np.inf)
    return 0.5 * (rise + fall)
