"""The order in which ω-walks watch the cases. ``engine.screening`` gives the bound."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from omegapath.engine.screening import Screen
from omegapath.engine.state import EPS, Basis, Floats, Ints, Problem, Solution

_CROSSING_NOISE = 1e-13  # an unwatched tie may cross zero by this much, relatively
_NO_ROWS = np.empty((0, 0))


class CaseOrder(NamedTuple):
    """A solved problem with its cases in watching order."""

    problem: Problem
    solution: Solution
    basis: Basis
    screen: Screen
    position: Ints  # where each case went


def members_first(problem: Problem, solution: Solution, basis: Basis) -> CaseOrder:
    """No screening. The members come first, as a tableau needs."""
    n = len(problem.y)
    order = np.concatenate([basis.members[: basis.size[0]], np.flatnonzero(solution.side)])
    screen = Screen(np.empty(0), _NO_ROWS, _NO_ROWS, solution.coef, n, np.array([n]))
    return _reordered(problem, solution, basis, screen, order)


def sort_by_reach(problem: Problem, solution: Solution, basis: Basis) -> CaseOrder:
    n, width = problem.X.shape
    whitening = _whitening(problem.X)
    whitened = problem.X @ solve_triangular(whitening, np.eye(width))
    gaps = np.abs(solution.residual) + _CROSSING_NOISE * problem.y_size
    reach = gaps / np.sqrt(np.einsum("ij,ij->i", whitened, whitened))
    reach[basis.members[: basis.size[0]]] = 0.0
    parked = _surplus_ties(solution, reach, 32 + 4 * width)
    reach[parked] = np.inf
    order = np.argsort(reach)
    count = int(min(n, 32 * (2 + basis.size[0] // 32)))
    gauge = _tie_gauge(problem, parked) if len(parked) else _NO_ROWS
    screen = Screen(reach[order], whitening, gauge, solution.coef, count, np.array([count]))
    return _reordered(problem, solution, basis, screen, order)


def _reordered(
    problem: Problem, solution: Solution, basis: Basis, screen: Screen, order: Ints
) -> CaseOrder:
    position = np.empty(len(order), np.int64)
    position[order] = np.arange(len(order))
    X, XT = problem.X.take(order, axis=0), problem.XT.take(order, axis=1)
    y, lo, hi = problem.y[order], problem.lo[order], problem.hi[order]
    return CaseOrder(
        Problem(X, XT, y, lo, hi, problem.column_size, problem.y_size),
        Solution(solution.coef, *(array[order] for array in solution[1:])),
        basis._replace(members=position[basis.members]),
        screen,
        position,
    )


def _surplus_ties(solution: Solution, reach: Floats, kept: int) -> Ints:
    """The ties beyond the first few on each side, whose duals can absorb most deletions."""
    sides = (np.flatnonzero((solution.residual == 0) & (solution.side == side)) for side in (-1, 1))
    return np.concatenate([ties[np.argsort(reach[ties])[kept:]] for ties in sides])


def _tie_gauge(problem: Problem, ties: Ints) -> Floats:
    """A matrix G such that ``‖G·Δcoef‖ ≤ 1`` keeps these residuals within rounding of zero."""
    left, spread, right = np.linalg.svd(problem.X[ties] / problem.column_size, full_matrices=False)
    rank = np.count_nonzero(spread > 4 * EPS * spread[0])
    longest = np.linalg.norm(left[:, :rank], axis=1).max()
    scale = longest / (10 * _CROSSING_NOISE * problem.y_size)
    return np.ascontiguousarray(scale * spread[:rank, None] * right[:rank] * problem.column_size)


def _whitening(X: Floats) -> Floats:
    """A triangular root of ``XᵀX``. A small ridge keeps it invertible, which is all it must be."""
    gram = X.T @ X
    diagonal = np.diag(gram)
    gram += np.diag(np.where(diagonal > 0, 1e-8 * diagonal, 1.0))
    return np.ascontiguousarray(np.linalg.cholesky(gram).T)
