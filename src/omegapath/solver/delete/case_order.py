"""The order in which ω-walks watch the cases. ``engine.qr.screening`` gives the bound."""

from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Basis, Floats, Ints, Program, Solution
from omegapath.engine.qr.screening import Screen
from omegapath.engine.tolerances import CROSSING_NOISE, EPS
from omegapath.solver.geometry import Geometry

_NO_ROWS = np.empty((0, 0))


class Ranking(NamedTuple):
    """The cases from the members outwards. Without a whitening, no bound vouches for any."""

    order: Ints
    reach: Floats
    whitening: Floats = _NO_ROWS
    tie_gauge: Floats = _NO_ROWS
    n_urgent: int = 0  # the promoted and the ties, which follow the members
    n_parked: int = 0  # the ties that no walk watches, which come last
    promoted: Ints = np.empty(0, np.int64)  # cases that are known to be crossed

    def promoting(self, cases: Ints) -> Self:
        """With some more cases right after the members."""
        is_moved = np.isin(self.order, cases) & (self.reach > 0)
        reach = np.where(is_moved, 0.0, self.reach)
        places = np.argsort(reach, kind="stable")
        n_parked = self.n_parked - int(is_moved[len(reach) - self.n_parked :].sum())
        n_urgent = self.n_urgent + int(is_moved.sum())
        promoted = np.append(self.promoted, cases)
        order = self.order[places]
        reach = reach[places]
        return self._replace(
            order=order, reach=reach, n_urgent=n_urgent, n_parked=n_parked, promoted=promoted
        )


class CaseOrder(NamedTuple):
    """A solved problem with its cases in watching order."""

    program: Program
    solution: Solution
    basis: Basis
    screen: Screen
    position: Ints  # where each case went


def unranked(solution: Solution, members: Ints) -> Ranking:
    return Ranking(np.concatenate([members, solution.side.nonzero()[0]]), np.empty(0))


def rank_by_reach(
    program: Program, geometry: Geometry, solution: Solution, members: Ints, parks: bool
) -> Ranking:
    n, width = program.X.shape
    reach = np.abs(solution.residual) + CROSSING_NOISE * program.y_size
    is_whitened = n > 2 * width  # with fewer cases, every whitened row is about as long
    if is_whitened:
        reach /= geometry.row_lengths
    reach[members] = 0.0
    kept = 32 + 4 * width if is_whitened and parks else n
    parked = _surplus_ties(program, solution, kept)
    reach[parked] = np.inf  # the tie gauge vouches for them instead
    order = np.argsort(reach)
    whitening = geometry.whitening if is_whitened else _NO_ROWS
    gauge = _tie_gauge(program, parked) if len(parked) else _NO_ROWS
    n_ties = np.count_nonzero(solution.side[solution.residual == 0]) - len(parked)
    return Ranking(order, reach[order], whitening, gauge, int(n_ties), len(parked))


def in_order(program: Program, solution: Solution, basis: Basis, ranking: Ranking) -> CaseOrder:
    """A copy for walks by QR updates, which screen the cases as they go."""
    order = ranking.order
    n = len(ranking.order)
    count = int(min(n, 32 * (2 + basis.size[0] // 32))) if len(ranking.whitening) else n
    screen = Screen(*ranking[1:4], solution.coef, count, np.array([count]))
    position = np.empty(n, np.int64)
    position[order] = np.arange(n)
    X = program.X.take(order, axis=0)
    XT = program.XT.take(order, axis=1)
    y = program.y[order]
    lo = program.lo[order]
    hi = program.hi[order]
    return CaseOrder(
        Program(X, XT, y, lo, hi, program.column_size, program.y_size),
        Solution(solution.coef, *(array[order] for array in solution[1:])),
        basis._replace(members=position[basis.members]),
        screen,
        position,
    )


def _surplus_ties(program: Program, solution: Solution, kept: int) -> Ints:
    """The ties beyond a sample on each side, whose duals can absorb most deletions.

    It is drawn by leverage among the ties, so that it spans every direction that they do.
    """
    ties = np.flatnonzero(solution.residual == 0)
    if len(ties) <= kept:
        return ties[:0]
    rows = program.X[ties]
    lengths = Geometry(program._replace(X=rows, XT=rows.T)).row_lengths
    ties = ties[np.argsort(np.random.default_rng(0).random(len(ties)) / lengths**2)]
    return np.concatenate([ties[solution.side[ties] == side][kept:] for side in (-1, 1)])


def _tie_gauge(program: Program, ties: Ints) -> Floats:
    """A matrix G such that ``‖G·Δcoef‖ ≤ 1`` keeps these residuals within rounding of zero."""
    left, spread, right = np.linalg.svd(program.X[ties] / program.column_size, full_matrices=False)
    rank = np.count_nonzero(spread > 4 * EPS * spread[0])
    longest = np.linalg.norm(left[:, :rank], axis=1).max()
    scale = longest / (10 * CROSSING_NOISE * program.y_size)
    return np.ascontiguousarray(scale * spread[:rank, None] * right[:rank] * program.column_size)
