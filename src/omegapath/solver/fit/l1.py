"""An ℓ1 penalty, as pseudo-cases on a working set of columns.

The other columns stay at zero, which is optimal while ``|Xⱼᵀθ|`` is within their penalty. So the
factorisation grows with the fit's support, and not with p.
"""

from copy import copy
from typing import Self

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.tolerances import ON_FIT, TIED_COLUMN, ZERO
from omegapath.solver import plan
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.ridge import solve_ridge
from omegapath.solver.fit.state import Optimum, RidgeState
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import Penalty
from omegapath.solver.starts.interior import DenseRows, Effort, interior_guess

_ROUNDS_THAT_DROP = 30  # after these the working set only grows, so the loop ends
_KEPT = 0.9  # a column at zero stays in the working set while its pull is this share of its bound
_NEARLY = 0.98  # the same share, for the columns of a guess
_EFFORT = Effort(most_steps=25, close_enough=3e-5)  # enough to tell which columns matter


class L1State:
    """As `RidgeState`. ``core`` is the program on ``columns``, with their pseudo-cases last."""

    def __init__(self, program: Program, penalty: Penalty) -> None:
        assert penalty.l1 is not None
        self.program = program
        self.penalty = penalty
        self.l1 = penalty.l1
        self.geometry = Geometry(program)
        self.coef, self.pull = np.zeros((2, len(self.l1)))  # pull is Xᵀθ
        is_narrow = len(self.l1) <= plan.current.all_columns_to
        self.columns = np.flatnonzero((self.l1 == 0) | is_narrow)
        self.core = RidgeState(with_pseudo_cases(program, self.l1, self.columns))
        self._factorise(np.empty(0, np.int64))

    @property
    def members(self) -> Ints:
        return self.core.members[self.core.members < len(self.program.y)]

    def snapshot(self) -> Self:
        other = copy(self)
        other.core = self.core.snapshot()
        return other

    def fork(self, program: Program) -> Self:
        other = copy(self)
        other.program = program
        other.core = self.core.fork(self.core.program)
        other.coef = self.coef.copy()
        return other

    def moved_to(self, program: Program, coef: Floats) -> Self:
        other = copy(self)
        other.program = program
        other.geometry = Geometry(program)
        other.coef = coef
        other.work_on(self.columns)
        other.core.is_near = self.core.is_near
        return other

    def start_at(self, coef: Floats, is_optimal: bool = False) -> None:
        self.coef = coef
        X = self.program.X
        y = self.program.y
        size = self.program.y_size
        on_fit = np.flatnonzero(np.abs(y - X @ coef) <= ON_FIT * (size + np.abs(y)))
        self.work_on(np.union1d(self.columns, np.flatnonzero(coef)), on_fit)
        self.core.is_near = is_optimal

    def work_on(self, columns: Ints, on_fit: Ints | None = None) -> None:
        """Change the working set, which must hold the support, and keep the solution."""
        before = self.core
        n = len(self.program.y)
        on_fit = self.members if on_fit is None else on_fit
        self.columns = columns
        self.core = RidgeState(with_pseudo_cases(self.program, self.l1, columns))
        self.core.is_solved = before.is_solved
        self.core.lam = before.lam
        self.core.now.side[:n] = before.now.side[:n]
        self._factorise(on_fit[self.program.lo[on_fit] < self.program.hi[on_fit]])

    def _factorise(self, on_fit: Ints) -> None:
        coef = self.core.now.coef
        coef[:] = self.coef[self.columns]
        held = len(self.program.y) + np.flatnonzero(coef[self.l1[self.columns] > 0] == 0)
        self.core.basis = basis_from(self.core.program, np.append(on_fit, held))

    def snapped(self, coef: Floats) -> Floats:
        """Coefficients with those that are only rounding set to zero."""
        effect = np.abs(coef) * self.geometry.largest_entries
        return np.where((effect <= ZERO * self.program.y_size) & (self.l1 > 0), 0.0, coef)


def with_pseudo_cases(program: Program, l1: Floats, columns: Ints) -> Program:
    """The problem on some columns. Each pseudo-case is scaled to have a residual like a case's."""
    n = len(program.y)
    sizes = program.column_size[columns]
    penalised = np.flatnonzero(l1[columns])
    XT = np.zeros((len(columns), n + len(penalised)))
    XT[:, :n] = program.XT[columns]
    XT[penalised, n + np.arange(len(penalised))] = sizes[penalised]
    y = np.append(program.y, np.zeros(len(penalised)))
    bounds = (l1[columns] / sizes)[penalised]
    lo = np.append(program.lo, -bounds)
    hi = np.append(program.hi, bounds)
    return Program(np.ascontiguousarray(XT.T), XT, y, lo, hi, sizes, program.y_size)


def solve_l1(state: L1State, lam: float, allowed_gap: float) -> Optimum:
    program = state.program
    n = len(state.program.y)
    bounds = lam * state.l1
    rounds = 0
    repaired = False
    is_cold = not state.core.is_solved and not state.coef.any()
    _admit(state, bounds, may_drop=True)  # the last duals show which columns may enter
    while True:
        pseudo = (bounds / program.column_size)[state.columns][state.l1[state.columns] > 0]
        lo = np.concatenate([program.lo, -pseudo])
        hi = np.concatenate([program.hi, pseudo])
        y = np.concatenate([program.y, np.zeros(len(pseudo))])
        state.core.program = state.core.program._replace(y=y, lo=lo, hi=hi)
        optimum = solve_ridge(state.core, lam * state.penalty.ridge, allowed_gap)
        coef = np.zeros(len(bounds))
        dual = optimum.dual[:n]
        coef[state.columns] = optimum.coef
        state.coef = state.snapped(coef)
        state.pull = program.XT @ dual
        rounds = rounds + 1
        repaired = repaired or optimum.repaired
        n_past = np.count_nonzero(np.abs(state.pull) * (1.0 - TIED_COLUMN) > bounds)
        is_far = n_past > plan.current.fewest_columns_added
        if is_cold and rounds == 1 and is_far and _guess(state, lam):
            continue
        if not _admit(state, bounds, may_drop=rounds < _ROUNDS_THAT_DROP):
            return optimum._replace(coef=state.coef.copy(), dual=dual, repaired=repaired)


def _guess(state: L1State, lam: float) -> bool:
    """Move to an interior-point method's guess, if there is one."""
    program = state.program
    bounds = lam * state.l1
    cases = np.flatnonzero(program.lo < program.hi)
    kept = program.on_cases(cases)
    if plan.current.start(program, is_l1=True) != "interior" or not (kept.lo * kept.hi).all():
        return False
    with np.errstate(all="ignore"):
        guess = interior_guess(DenseRows(kept.X), kept, bounds, lam * state.penalty.ridge, _EFFORT)
    if guess is None:
        return False
    is_near = (guess.coef != 0) | (np.abs(kept.XT @ guess.dual) >= _NEARLY * bounds)
    if np.count_nonzero(is_near) > 3 * len(cases) + plan.current.all_columns_to:
        return False
    plan.took("interior")
    state.coef = guess.coef
    state.work_on(np.flatnonzero(is_near), cases[guess.on_fit])
    return True


def _admit(state: L1State, bounds: Floats, may_drop: bool) -> bool:
    """Bring in the columns furthest past their bounds. Returns whether there were any."""
    if len(state.columns) == len(bounds):
        return False
    pull = np.abs(state.pull)
    inside = state.columns
    is_wanted = pull >= (1.0 - TIED_COLUMN) * bounds
    is_wanted[inside] = False
    wanted = np.flatnonzero(is_wanted)
    if not len(wanted):
        return False
    excess = (pull - bounds)[wanted] / state.geometry.column_lengths[wanted]
    count = max(plan.current.fewest_columns_added, np.count_nonzero(state.coef) // 2)
    if may_drop and (pull[wanted] * (1.0 - TIED_COLUMN) > bounds[wanted]).any():
        inside = inside[(state.coef[inside] != 0) | (pull[inside] >= _KEPT * bounds[inside])]
    state.work_on(np.union1d(inside, wanted[np.argsort(-excess, kind="stable")[:count]]))
    return True
