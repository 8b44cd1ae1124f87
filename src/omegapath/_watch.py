"""The order in which ω-walks watch the cases. ``engine.screening`` gives the bound."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from .engine.screening import Screen
from .engine.state import Basis, Floats, Ints, Problem, Solution

_CROSSING_NOISE = 1e-13  # an unwatched tie may cross zero by this much, relatively


class Watch(NamedTuple):
    """A solved problem with its cases in watching order."""

    problem: Problem
    solution: Solution
    basis: Basis
    screen: Screen
    position: Ints  # where each case went


def watch_everything(problem: Problem, solution: Solution, basis: Basis) -> Watch:
    n = len(problem.y)
    screen = Screen(np.empty(0), np.empty((0, 0)), solution.coef, n, np.array([n]))
    return Watch(problem, solution, basis, screen, np.arange(n))


def sort_by_reach(problem: Problem, solution: Solution, basis: Basis) -> Watch:
    n, width = problem.X.shape
    whitening = _whitening(problem.X)
    inverse = solve_triangular(whitening, np.eye(width))
    whitened = problem.X @ inverse
    gaps = np.abs(solution.residual) + _CROSSING_NOISE * problem.y_size
    reach = gaps / np.sqrt(np.einsum("ij,ij->i", whitened, whitened))
    members = basis.members[: basis.size[0]]
    reach[members] = 0.0
    order = np.argsort(reach)
    position = np.empty(n, np.int64)
    position[order] = np.arange(n)

    X = problem.X.take(order, axis=0)
    y, lo, hi = problem.y[order], problem.lo[order], problem.hi[order]
    problem = problem._replace(X=X, XT=problem.XT.take(order, axis=1), y=y, lo=lo, hi=hi)
    solution = Solution(solution.coef, *(array[order] for array in solution[1:]))
    basis = basis._replace(members=position[basis.members])
    count = min(n, 32 * (2 + len(members) // 32))
    screen = Screen(reach[order], whitening, solution.coef, count, np.array([count]))
    return Watch(problem, solution, basis, screen, position)


def _whitening(X: Floats) -> Floats:
    """A triangular root of ``XᵀX``. A small ridge keeps it invertible, which is all it must be."""
    gram = X.T @ X
    diagonal = np.diag(gram)
    gram += np.diag(np.where(diagonal > 0, 1e-8 * diagonal, 1.0))
    return np.ascontiguousarray(np.linalg.cholesky(gram).T)
