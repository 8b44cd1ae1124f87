"""Checking that the cases which a walk or a refit does not see have kept their sides."""

from functools import cached_property

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program, Solution
from omegapath.engine.tolerances import CROSSING_NOISE
from omegapath.runtime.threads import check_cancelled
from omegapath.solver import plan
from omegapath.solver.delete.case_order import Ranking

_BLOCK_CELLS = 2**16


class Bystanders:
    """The cases after the first ``count`` of a ranking."""

    def __init__(self, program: Program, solution: Solution, ranking: Ranking, count: int) -> None:
        self._program = program
        self._solution = solution
        self._ranking = ranking
        self._count = count
        self._blocks: dict[int, Floats] = {}

    def first_crossed(self, coefs: Floats, only_parked: bool) -> Ints:
        """The bystanders that the straight lines from the full fit to some others meet first."""
        order = self._ranking.order
        first = len(order) - self._ranking.n_parked if only_parked else self._count
        coefs = coefs[np.abs(coefs).max(axis=1) < 1e100]  # a walk that broke down may log anything
        last = self._within_reach(coefs, np.zeros(len(coefs))).max(initial=first)
        rows = self._signed(first, last)
        crossed = [order[:0]]
        noise = 10 * CROSSING_NOISE * self._program.y_size
        rows[-1] += noise
        rows /= np.abs(self._solution.residual[order[first:last]]) + noise
        for some in np.array_split(_with_response(coefs), 1 + len(coefs) // 16):
            overshoot = some @ rows
            if overshoot.size:
                worst = overshoot.argmax(axis=1)
                crossed.append(order[first + worst[overshoot[range(len(some)), worst] > 0.0]])
        return np.unique(np.concatenate(crossed))

    def crossings(self, coefs: Floats, margins: Floats, points: Ints) -> Floats:
        """How far, relatively, a case is across the fit of each of some points, with a margin."""
        n = len(self._ranking.order)
        first = self._count
        crossed = np.zeros(len(coefs))
        needed = self._within_reach(coefs, margins)
        sizes = self._program.y_size + np.abs(coefs[:, 0])
        fits = _with_response(coefs)
        points = points[needed[points] > first]
        while len(points):
            check_cancelled()
            last = min(first + max(first // 2, 128), first + 1024, n)
            if first not in self._blocks:
                self._blocks[first] = self._signed(first, last)
            rows = self._blocks[first]
            step = _BLOCK_CELLS // (last - first)
            for some in (points[at : at + step] for at in range(0, len(points), step)):
                farthest = (rows.T @ fits[some].T).max(axis=0) + margins[some]
                crossed[some] = np.maximum(crossed[some], farthest / sizes[some])
            first = last
            points = points[(crossed[points] < 1e-9) & (needed[points] > first)]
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
        if needed.sum() < len(reach) + plan.current.boxed_from * len(needed):
            return needed
        plan.took("box", len(needed))
        # After a long move a second bound is tighter: no row moves more than a corner of their box.
        low, high, (above, below) = self._box
        rise = np.maximum(shifts * low, shifts * high).sum(axis=1) + margins
        fall = margins - np.minimum(shifts * low, shifts * high).sum(axis=1)
        reached = np.maximum(above.searchsorted(rise, "right"), below.searchsorted(fall, "right"))
        return np.minimum(needed, reached)

    @cached_property
    def _box(self) -> tuple[Floats, Floats, Floats]:
        """Each column's range, and the least residual on each side from each place onwards."""
        order = self._ranking.order[::-1]
        XT = self._program.XT
        side = self._solution.side[order]
        residual = np.abs(self._solution.residual[order])
        least = np.minimum.accumulate(np.where(side == [[1], [-1]], residual, np.inf), axis=1)
        return XT.min(axis=1), XT.max(axis=1), least[:, ::-1].copy()

    def _signed(self, first: int, last: int) -> Floats:
        """A column for each of some cases: its row and its response, times its side."""
        cases = self._ranking.order[first:last]
        program = self._program
        return np.vstack([program.XT[:, cases], program.y[cases]]) * self._solution.side[cases]


def _with_response(coefs: Floats) -> Floats:
    return np.column_stack([coefs, np.full(len(coefs), -1.0)])
