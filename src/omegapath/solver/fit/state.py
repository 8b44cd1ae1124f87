"""A solution with its basis, from which the next solve starts."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Basis, Floats, Ints, Origin, Program, Solution, Work
from omegapath.engine.qr.line_search import Kinks
from omegapath.engine.tolerances import GAP_TOLERANCE, ON_FIT, TIE_NOISE
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import RIDGE, Penalty

# Compiled routines return to Python after about this many multiplications, so that Ctrl-C is heard.
WORK_PER_CALL = 2e8
_CACHED_CELLS = 2**15  # a block of this size stays in the cache


class Optimum(NamedTuple):
    coef: Floats  # with the midpoint intercept
    dual: Floats
    violation: float
    gap: float  # a bound on how far the objective is above its minimum
    repaired: bool


def transposed(X: Floats) -> Floats:
    """The engine needs a copy, not a view. It is made in blocks that stay cached."""
    XT = np.empty(X.shape[::-1])
    step = 64 + _CACHED_CELLS // X.shape[1]
    for first in range(0, len(X), step):
        XT[:, first : first + step] = X[first : first + step].T
    return XT


def total_weight(program: Program) -> float:
    weights = (program.hi - program.lo)[: program.n_real]
    total = float(np.add.reduce(weights))
    last = float(weights[-1])
    # A case that outweighs all the others, as the origin does without an intercept, has no loss.
    return total - last if last < total < 2.0 * last else total


def loss_scale(program: Program) -> float:
    """About the loss of a constant fit, outliers aside."""
    return total_weight(program) * program.y_size


def allowed_gap(program: Program, optimum: Optimum | None = None) -> float:
    """The duality gap of solutions near an optimum, which cannot be much more precise than it."""
    return max(10 * GAP_TOLERANCE * loss_scale(program), 30 * optimum.gap if optimum else 0.0)


class RidgeState:
    """A problem, a solution and its basis. ``lam`` is the ridge at which they are optimal.

    With ``is_limit`` that is a stand-in for λ → 0, a little larger than the penalty asked for.
    """

    def __init__(self, program: Program, penalty: Penalty = RIDGE) -> None:
        n, width = program.X.shape
        if not program.XT.flags.c_contiguous:
            program = program._replace(XT=transposed(program.X))
        self.program = program
        self.penalty = penalty
        self.geometry = Geometry(program)
        self.is_solved = False  # whether it has been at any optimum yet
        self.lam = 0.0
        self.is_limit = False
        self.is_near = False  # whether the next optimum is only a few pivots away
        self.now = Solution.zeros(n, width)
        self.basis = Basis.empty(width)
        self.work = Work.zeros(n, width)
        self.origin = Origin.zeros(n, width)
        self.kinks = Kinks.allocate(n)

    def snapshot(self) -> Self:
        """The present solution, to keep and to fork from. It shares most of the scratch space."""
        other = copy(self)
        pull, mass = self.dual_sums()
        other.work = self.work._replace(pull=pull, mass=mass)
        other.now = self.now.copy()
        other.basis = self.basis.copy()
        return other

    def fork(self, program: Program) -> Self:
        """A state for the same cases under other bounds, starting from this solution."""
        other = self.snapshot()
        other.program = program._replace(XT=self.program.XT)
        other.work = Work.zeros(*program.X.shape)
        other.kinks = Kinks.with_depths(self.kinks.first_depth)
        return other

    def take_over(self, fork: Self) -> None:
        """Take the solution of a fork with the same bounds."""
        self.lam = fork.lam
        self.is_limit = fork.is_limit
        self.now = fork.now
        self.basis = fork.basis
        self.work = fork.work

    def moved_to(self, program: Program, coef: Floats) -> Self:
        """This solution in other coordinates."""
        other = type(self)(program, self.penalty)
        other.lam = self.lam
        other.is_near = self.is_near
        other.now = self.now.copy()
        other.is_solved = self.is_solved
        other.now.coef[:] = coef
        other.basis = basis_from(program, self.members)
        return other

    @property
    def core(self) -> Self:
        """The state that the engine works on. Other kinds of state wrap one."""
        return self

    @property
    def coef(self) -> Floats:
        return self.now.coef

    @property
    def members(self) -> Ints:
        return self.basis.members[: self.basis.size[0]]

    @property
    def arrays(self) -> tuple[Program, Solution, Basis, Work, Origin]:
        """The leading arguments of the engine's routines."""
        return self.program, self.now, self.basis, self.work, self.origin

    @property
    def steps_per_call(self) -> int:
        n, width = self.program.X.shape
        return int(WORK_PER_CALL / ((n + 4 * width) * (width + 30))) + 5

    def start_at(self, coef: Floats, is_optimal: bool = False) -> None:
        """Start from given coefficients, with a basis chosen among their zero residuals."""
        program = self.program
        self.is_near = is_optimal
        self.now.coef[:] = coef
        residuals = np.abs(program.y - coef @ program.XT)
        sizes = np.abs(coef)
        largest = program.y_size + self.geometry.largest_entries @ sizes
        near = np.flatnonzero((residuals < ON_FIT * largest) & (program.lo < program.hi))
        terms = program.y_size + np.abs(program.X[near]) @ sizes
        self.basis = basis_from(program, near[residuals[near] < ON_FIT * terms])

    def set_duals(self, dual: Floats) -> None:
        """Take duals that the engine did not compute, with their sums."""
        program = self.program
        self.now.dual[:] = dual
        total = np.abs(dual).sum()
        n_blocks = 1 + program.XT.size // _CACHED_CELLS
        step = max(len(program.XT) // n_blocks, 1)
        for first in range(0, len(program.XT), step):
            columns = slice(first, first + step)
            terms = dual * program.XT[columns]
            self.work.pull[columns] = terms.sum(axis=1)  # summed pairwise
            self.work.mass[columns] = np.abs(terms).sum(axis=1)
        self.work.mass[:] += total * program.column_size

    def remove_rounding(self) -> None:
        """Make the residuals of ties exactly zero."""
        self.now.residual[np.abs(self.now.residual) <= TIE_NOISE * self.work.residual_size] = 0.0

    def dual_sums(self) -> tuple[Floats, Floats]:
        """``Σ θ·x̃`` and its mass, for the present duals."""
        return self.work.pull.copy(), self.work.mass.copy()
