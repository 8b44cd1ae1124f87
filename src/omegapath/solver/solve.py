"""The certified optimum at one penalty."""

from omegapath.solver.descent import descend_to_optimum
from omegapath.solver.state import Optimum, SolverState
from omegapath.solver.zero_penalty import faint_penalty, shortest_optimum

_NEGLIGIBLE = 0.01  # a penalty this far below the limit's stand-in has the limit's solution


def solve(state: SolverState, lam: float) -> Optimum:
    """The optimum at a penalty. One that rounding would hide is solved as the limit λ → 0."""
    if lam <= faint_penalty(state.problem):
        optimum = shortest_optimum(state, descend_to_optimum(state, 0.0), lam)
        if lam <= _NEGLIGIBLE * state.lam:
            return optimum
    return descend_to_optimum(state, lam)
