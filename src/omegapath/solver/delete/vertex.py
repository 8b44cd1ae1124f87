"""A full-data solution as a tableau needs it: with a basis on its non-zero columns alone."""

from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Basis, Floats, Ints, Program, Solution
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.l1 import L1State
from omegapath.solver.fit.penalised import PenalisedState


class Vertex(NamedTuple):
    program: Program
    solution: Solution
    basis: Basis  # on the active columns
    active: Ints  # the intercept, and the columns that no pseudo-case in the basis holds at zero
    column_side: Floats  # that of each column's pseudo-case; 1 if it has none
    l1: Floats  # each column's ℓ1 penalty
    pull: Floats  # Xᵀθ
    mass: float  # Σ|θ|
    has_l1: bool = False

    @property
    def members(self) -> Ints:
        return self.basis.members[: self.basis.size[0]]


def vertex_of(state: PenalisedState, lam: float) -> Vertex | None:
    """None if the members, without the zero columns, are dependent to within rounding."""
    if isinstance(state, L1State):
        return _l1_vertex(state, lam)
    width = len(state.now.coef)
    pull = state.work.pull
    mass = state.work.mass
    columns = np.arange(width), np.ones(width), np.zeros(width)
    return Vertex(state.program, state.now, state.basis, *columns, pull, 0.5 * mass[0])


def _l1_vertex(state: L1State, lam: float) -> Vertex | None:
    program = state.program
    core = state.core
    n = len(state.program.y)
    side = np.where(state.l1 > 0, 0.0, 1.0)
    side[state.columns[state.l1[state.columns] > 0]] = core.now.side[n:]
    active = np.flatnonzero(side)
    members = state.members
    rows = program.X[np.ix_(members, active)]
    narrow = program._replace(X=rows, column_size=program.column_size[active])
    basis = basis_from(narrow, np.arange(len(members)))
    if basis.size[0] < len(members):
        return None
    basis.members[: len(members)] = members[basis.members[: len(members)]]
    coef = np.zeros(len(side))
    coef[state.columns] = core.now.coef
    solution = Solution(coef, *(array[:n] for array in core.now[1:]))
    pull = program.XT @ solution.dual
    mass = float(np.abs(solution.dual).sum())
    pull[0] = core.work.pull[0]  # summed with more care
    return Vertex(program, solution, basis, active, side, lam * state.l1, pull, mass, True)
