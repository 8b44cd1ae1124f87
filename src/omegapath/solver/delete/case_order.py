"""The order in which ω-walks watch the cases. ``engine.qr.screening`` gives the bound."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from omegapath.engine.core.arrays import Basis, Floats, Ints, Program, Solution
from omegapath.engine.qr.screening import Screen
from omegapath.engine.tolerances import CROSSING_NOISE, EPS
from omegapath.solver.geometry import Geometry

_NO_ROWS = np.empty((0, 0))
_BLOCK_CELLS = 2**16


class Ranking(NamedTuple):
    """The cases from the members outwards. Without a whitening, no bound vouches for any."""

    order: Ints
    reach: Floats
    whitening: Floats = _NO_ROWS
    tie_gauge: Floats = _NO_ROWS
    n_urgent: int = 0  # the ties and the cases known to be crossed, which follow the members
    promoted: Ints = np.empty(0, np.int64)  # the second kind

    def promoting(self, cases: Ints) -> Self:
        """With some more cases right after the members."""
        is_moved = np.isin(self.order, cases) & (self.reach > 0)
        places = np.argsort(reach := np.where(is_moved, 0.0, self.reach), kind="stable")
        n_urgent, promoted = self.n_urgent + int(is_moved.sum()), np.append(self.promoted, cases)
        return type(self)(self.order[places], reach[places], *self[2:4], n_urgent, promoted)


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
    reach[parked] = np.inf
    order = np.argsort(reach)
    whitening = geometry.whitening if is_whitened else _NO_ROWS
    gauge = _tie_gauge(program, parked) if len(parked) else _NO_ROWS
    n_ties = np.count_nonzero(solution.side[solution.residual == 0]) - len(parked)
    return Ranking(order, reach[order], whitening, gauge, int(n_ties))


def in_order(program: Program, solution: Solution, basis: Basis, ranking: Ranking) -> CaseOrder:
    """A copy for walks by QR updates, which screen the cases as they go."""
    order, n = ranking.order, len(ranking.order)
    count = int(min(n, 32 * (2 + basis.size[0] // 32))) if len(ranking.whitening) else n
    screen = Screen(*ranking[1:4], solution.coef, count, np.array([count]))
    position = np.empty(n, np.int64)
    position[order] = np.arange(n)
    X, XT = program.X.take(order, axis=0), program.XT.take(order, axis=1)
    y, lo, hi = program.y[order], program.lo[order], program.hi[order]
    return CaseOrder(
        Program(X, XT, y, lo, hi, program.column_size, program.y_size),
        Solution(solution.coef, *(array[order] for array in solution[1:])),
        basis._replace(members=position[basis.members]),
        screen,
        position,
    )


class Bystanders:
    """The cases after the first ``count`` of a ranking, which a walk or a refit does not see."""

    def __init__(self, program: Program, solution: Solution, ranking: Ranking, count: int) -> None:
        self._program, self._solution, self._ranking = program, solution, ranking
        self._count = count
        self._blocks: dict[int, Floats] = {}

    def first_crossed(self, coefs: Floats, only_parked: bool) -> Ints:
        """The bystanders that the straight lines from the full fit to some others meet first."""
        order, reach = self._ranking[:2]
        first = int(reach.searchsorted(np.inf)) if only_parked else self._count
        coefs = coefs[np.abs(coefs).max(axis=1) < 1e100]  # a walk that broke down may log anything
        last = self._within_reach(coefs, np.zeros(len(coefs))).max(initial=first)
        rows, crossed = self._signed(first, last), [order[:0]]
        rows[-1] += (noise := 10 * CROSSING_NOISE * self._program.y_size)
        rows /= np.abs(self._solution.residual[order[first:last]]) + noise
        for some in np.array_split(_with_response(coefs), 1 + len(coefs) // 16):
            if (overshoot := some @ rows).size:
                worst = overshoot.argmax(axis=1)
                crossed.append(order[first + worst[overshoot[range(len(some)), worst] > 0.0]])
        return np.unique(np.concatenate(crossed))

    def crossings(self, coefs: Floats, margins: Floats, points: Ints) -> Floats:
        """How far, relatively, a case is across the fit of each of some points, with a margin."""
        n, first, crossed = len(self._ranking.order), self._count, np.zeros(len(coefs))
        needed = self._within_reach(coefs, margins)
        sizes = self._program.y_size + np.abs(coefs[:, 0])
        fits = _with_response(coefs)
        while len(points := points[needed[points] > first]):
            last = min(first + max(first // 2, 128), first + 1024, n)
            if (rows := self._blocks.get(first)) is None:
                rows = self._blocks[first] = self._signed(first, last)
            step = _BLOCK_CELLS // (last - first)
            for some in (points[at : at + step] for at in range(0, len(points), step)):
                farthest = (rows.T @ fits[some].T).max(axis=0) + margins[some]
                crossed[some] = np.maximum(crossed[some], farthest / sizes[some])
            points, first = points[crossed[points] < 1e-9], last
        return crossed

    def _within_reach(self, coefs: Floats, margins: Floats) -> Ints:
        """How many of the ranked cases each point's move could have reached."""
        reach, whitening, gauge = self._ranking[1:4]
        if not len(whitening):
            return np.full(len(coefs), len(reach))
        shifts = coefs - self._solution.coef

        def length(matrix: Floats) -> Floats:
            moved = shifts @ matrix.T
            lengths = np.sqrt(np.einsum("ij,ij->i", moved, moved))
            return lengths + margins * np.linalg.norm(matrix[:, 0])

        needed = np.searchsorted(reach, length(whitening), side="right")
        if len(gauge):
            needed = np.where(length(gauge) <= 1.0, needed, len(reach))
        if needed.sum() < len(reach) + 512 * len(needed):
            return needed
        # No fitted value moves by more than at a corner of the box around the rows.
        low, high, (above, below) = self._box
        rise, fall = (
            np.maximum(moves * low, moves * high).sum(axis=1) for moves in (shifts, -shifts)
        )
        reached = (
            above.searchsorted(rise + margins, "right"),
            below.searchsorted(fall + margins, "right"),
        )
        return np.minimum(needed, np.maximum(*reached))

    @cached_property
    def _box(self) -> tuple[Floats, Floats, Floats]:
        """Each column's range, and the least residual on each side from each place onwards."""
        order, XT = self._ranking.order[::-1], self._program.XT
        side, residual = self._solution.side[order], np.abs(self._solution.residual[order])
        least = np.minimum.accumulate(np.where(side == [[1], [-1]], residual, np.inf), axis=1)
        return XT.min(axis=1), XT.max(axis=1), least[:, ::-1].copy()

    def _signed(self, first: int, last: int) -> Floats:
        """A column for each of some cases: its row and its response, times its side."""
        cases, program = self._ranking.order[first:last], self._program
        return np.vstack([program.XT[:, cases], program.y[cases]]) * self._solution.side[cases]


def _with_response(coefs: Floats) -> Floats:
    return np.column_stack([coefs, np.full(len(coefs), -1.0)])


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
