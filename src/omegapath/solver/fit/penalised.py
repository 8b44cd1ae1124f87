"""The certified optimum where the ridge, if there is one, is on every column."""

from omegapath.engine.core.arrays import Program
from omegapath.solver.fit.l1 import L1State, solve_l1
from omegapath.solver.fit.ridge import solve_ridge
from omegapath.solver.fit.state import Optimum, RidgeState
from omegapath.solver.penalty import Penalty

PenalisedState = RidgeState | L1State


def penalised_state(program: Program, penalty: Penalty) -> PenalisedState:
    return (RidgeState if penalty.l1 is None else L1State)(program, penalty)


def solve_penalised(state: PenalisedState, lam: float, allowed_gap: float = 0.0) -> Optimum:
    if isinstance(state, L1State):
        return solve_l1(state, lam, allowed_gap)
    return solve_ridge(state, lam * state.penalty.ridge, allowed_gap)
