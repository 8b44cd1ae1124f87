"""The certified optimum at one penalty, of any kind."""

from omegapath.engine.core.arrays import Program
from omegapath.solver.fit.penalised import PenalisedState, penalised_state, solve_penalised
from omegapath.solver.fit.state import Optimum
from omegapath.solver.fit.unpenalised import UnpenalisedState, solve_unpenalised
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import Penalty

State = PenalisedState | UnpenalisedState


def new_state(program: Program, penalty: Penalty, geometry: Geometry | None = None) -> State:
    state = (UnpenalisedState if penalty.n_unpenalised else penalised_state)(program, penalty)
    state.geometry = geometry or state.geometry
    return state


def solve(state: State, lam: float, allowed_gap: float = 0.0) -> Optimum:
    """The optimum, from the state's solution. A duality gap up to ``allowed_gap`` is accepted."""
    if isinstance(state, UnpenalisedState):
        return solve_unpenalised(state, lam, allowed_gap)
    return solve_penalised(state, lam, allowed_gap)
