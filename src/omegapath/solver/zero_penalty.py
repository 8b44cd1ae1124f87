"""The limit λ → 0: the unpenalised optimum of least ‖β‖."""

import numpy as np

from omegapath.engine.omega_log import AT_BOUND
from omegapath.engine.state import EPS, Floats, Problem
from omegapath.solver.certified import CertificationError, uncertified
from omegapath.solver.descent import descend_to_optimum
from omegapath.solver.state import Optimum, SolverState

_INFINITESIMAL = 1e-8  # how far the penalty that stands in for λ → 0 moves the duals


def faint_penalty(problem: Problem) -> float:
    """A penalty so small that rounding would hide it from the descent."""
    smallest = problem.column_size[1:].min() if len(problem.column_size) > 1 else 0.0
    return _INFINITESIMAL * (problem.hi - problem.lo).max() * smallest**2 / problem.y_size


def shortest_optimum(state: SolverState, unpenalised: Optimum, lam: float) -> Optimum:
    """Among the optima at λ = 0, the one of least ‖β‖, which is optimal for all small λ.

    The duals say which residuals must be zero and which must keep their sign. Minimising ‖β‖²
    under those constraints is the engine's own problem, with bounds of 0 and ±∞.
    """
    problem, dual = state.problem, unpenalised.dual
    widths = np.minimum(problem.hi - problem.lo, min(problem.hi.sum(), -problem.lo.sum()))
    at_lo, at_hi = (
        dual <= problem.lo + AT_BOUND * widths,
        dual >= problem.hi - AT_BOUND * widths,
    )
    lo, hi = np.where(at_lo, 0.0, -np.inf), np.where(at_hi, 0.0, np.inf)
    state.problem = problem._replace(lo=lo, hi=hi)
    try:
        shortest = descend_to_optimum(state, 1.0)
    except CertificationError:
        raise uncertified(lam, np.inf) from None
    finally:
        state.problem = problem
    pinned = np.where(at_hi, problem.hi, np.where(at_lo, problem.lo, dual))

    def duals_at(penalty: float) -> Floats:
        return np.clip(pinned + penalty * shortest.dual, problem.lo, problem.hi)

    # Leave the state at a tiny penalty with the same solution: ω-walks need a positive one.
    # A deletion can give β a typical size even if it is zero here, so allow for that speed too.
    largest_feature = np.abs(problem.X[:, 1:]).max(initial=0.0) or 1.0
    speed = max(np.abs(shortest.dual).max(), problem.y_size / largest_feature**2)
    state.lam = float(_INFINITESIMAL * np.median(widths[widths > 0]) / speed)
    state.set_duals(duals_at(state.lam))

    coef, residual = state.now.coef.copy(), state.now.residual
    coef[0] += _midpoint_shift(problem, pinned, residual)
    violation = max(unpenalised.violation, shortest.violation)
    misplaced = np.where(residual > 0, problem.hi, problem.lo) - pinned
    rounding = EPS * state.work.residual_size[state.members] @ widths[state.members]
    gap = float(unpenalised.gap + np.abs(residual) @ np.abs(misplaced) + rounding)
    return Optimum(coef, duals_at(lam), violation, gap, unpenalised.repaired or shortest.repaired)


def _midpoint_shift(problem: Problem, dual: Floats, residual: Floats) -> float:
    """From an optimal intercept to the middle of those that the same duals allow."""
    rise = residual[dual > problem.lo].min(initial=np.inf)
    fall = residual[dual < problem.hi].max(initial=-np.inf)
    return 0.5 * (rise + fall)
