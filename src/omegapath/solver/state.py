"""A solution with its basis, from which the next solve starts."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from omegapath.engine.descent import descend
from omegapath.engine.jit import repeating
from omegapath.engine.line_search import Kinks
from omegapath.engine.state import Basis, Floats, Ints, Origin, Problem, Solution, Work
from omegapath.solver.factorise import basis_from
from omegapath.solver.geometry import Geometry
from omegapath.solver.penalty import RIDGE, Penalty

# Compiled routines return to Python after about this many multiplications, so that Ctrl-C is heard.
WORK_PER_CALL = 2e8
ON_FIT = 1e-11  # a start's residual this small, relatively, puts its case in the basis
GAP_TOLERANCE = 1e-10  # relative to the loss scale; a larger duality gap calls for more digits


@dataclass(frozen=True)
class Optimum:
    coef: Floats  # with the midpoint intercept
    dual: Floats
    violation: float
    gap: float  # a bound on how far the objective is above its minimum
    repaired: bool


def with_transpose(problem: Problem) -> Problem:
    """The engine needs ``XT`` as a copy, not a view. It is made in blocks that stay cached."""
    if problem.XT.flags.c_contiguous:
        return problem
    XT, step = np.empty(problem.XT.shape), 64 + 2**15 // len(problem.XT)
    for first in range(0, len(problem.X), step):
        XT[:, first : first + step] = problem.XT[:, first : first + step]
    return problem._replace(XT=XT)


def loss_scale(problem: Problem) -> float:
    """About the loss of a constant fit, outliers aside."""
    weights = (problem.hi - problem.lo)[: problem.n_real]
    total, last = float(np.add.reduce(weights)), float(weights[-1])
    # A case that outweighs all the others, as the origin does without an intercept, has no loss.
    return (total - last if last < total < 2.0 * last else total) * problem.y_size


def allowed_gap(problem: Problem, optimum: Optimum | None = None) -> float:
    """The duality gap of solutions near an optimum, which cannot be much more precise than it."""
    return max(10 * GAP_TOLERANCE * loss_scale(problem), 30 * optimum.gap if optimum else 0.0)


class SolverState:
    """A problem, a solution and its basis. ``lam`` is the ridge at which they are optimal.

    For the limit λ → 0 that is a stand-in, a little larger than the penalty asked for.
    """

    def __init__(self, problem: Problem, penalty: Penalty = RIDGE) -> None:
        n, width = problem.X.shape
        self.problem, self.penalty, self.lam = with_transpose(problem), penalty, np.nan
        self.geometry = Geometry(self.problem)
        self.is_near = False  # whether the next optimum is only a few pivots away
        self.now, self.basis = Solution.zeros(n, width), Basis.empty(width)
        self.work, self.origin = Work.zeros(n, width), Origin.zeros(n, width)
        self.kinks = Kinks.allocate(n)
        self._descent = self.problem, repeating(descend)

    def snapshot(self) -> Self:
        """The present solution, to keep and to fork from. It shares most of the scratch space."""
        other, (pull, mass) = copy(self), self.dual_sums()
        other.work = self.work._replace(pull=pull, mass=mass)
        other.now, other.basis = self.now.copy(), self.basis.copy()
        return other

    def fork(self, problem: Problem) -> Self:
        """A state for the same cases under other bounds, starting from this solution."""
        other = self.snapshot()
        other.problem = problem._replace(XT=self.problem.XT)
        other.work, other.kinks = (
            Work.zeros(*problem.X.shape),
            Kinks.with_depths(self.kinks.first_depth),
        )
        return other

    @property
    def members(self) -> Ints:
        return self.basis.members[: self.basis.size[0]]

    @property
    def arrays(self) -> tuple[Problem, Solution, Basis, Work, Origin]:
        """The leading arguments of the engine's routines."""
        return self.problem, self.now, self.basis, self.work, self.origin

    def descend(self, lam: float, noise: float, budget: int) -> tuple[bool, float, float, float]:
        """One call of ``engine.descent``. Only a new problem can bring arrays of another type."""
        if self._descent[0] is not self.problem:
            self._descent = self.problem, repeating(descend)
        return self._descent[1](*self.arrays, self.kinks, lam, noise, budget)

    @property
    def steps_per_call(self) -> int:
        n, width = self.problem.X.shape
        return int(WORK_PER_CALL / ((n + 4 * width) * (width + 30))) + 5

    def start_at(self, coef: Floats, is_optimal: bool = False) -> None:
        """Start from given coefficients, with a basis chosen among their zero residuals."""
        problem, self.is_near = self.problem, is_optimal
        self.now.coef[:] = coef
        residuals, sizes = np.abs(problem.y - coef @ problem.XT), np.abs(coef)
        largest = problem.y_size + self.geometry.largest_entries @ sizes
        near = np.flatnonzero((residuals < ON_FIT * largest) & (problem.lo < problem.hi))
        candidates = near[
            residuals[near] < ON_FIT * (problem.y_size + np.abs(problem.X[near]) @ sizes)
        ]
        self.basis = basis_from(problem, candidates)

    def set_duals(self, dual: Floats) -> None:
        """Take duals that the engine did not compute, with their sums."""
        problem = self.problem
        self.now.dual[:] = dual
        total = np.abs(dual).sum()
        for j, column in enumerate(problem.XT) if len(dual) > 4096 else [(slice(None), problem.XT)]:
            terms = dual * column
            self.work.pull[j] = terms.sum(axis=-1)  # summed pairwise
            self.work.mass[j] = np.abs(terms).sum(axis=-1) + total * problem.column_size[j]

    def dual_sums(self) -> tuple[Floats, Floats]:
        """``Σ θ·x̃`` and its mass, for the present duals."""
        return self.work.pull.copy(), self.work.mass.copy()
