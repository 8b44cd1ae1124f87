"""Held-out predictions at one penalty after another, as tasks that threads can share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.qr.omega_state import Deletions
from omegapath.problem.accuracy import check_accuracy
from omegapath.problem.reduction import Reduction
from omegapath.runtime.threads import Progress, Task, run_under
from omegapath.solver.delete.batch import Batch, select_deletions
from omegapath.solver.delete.deleter import Deleter, deletions_per_batch
from omegapath.solver.delete.retrace import reweighted
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import GAP_TOLERANCE, Optimum
from omegapath.solver.paths.lambda_runner import fits_along_lambda
from omegapath.solver.paths.largest_penalty import starting_penalty

Result = TypeVar("Result")

_BLOCK_CELLS = 2**16


@dataclass(eq=False)
class FullFit:
    coef: Floats
    n_members: int
    loss: float = np.nan  # the mean over the data that it was fitted to; see `measured`
    gacv: float = np.nan


@dataclass(eq=False)
class HeldOut:
    predictions: Floats
    breakpoints: Ints
    score: float = np.nan
    # The duals of a fit through all its cases shrink with λ and stay in bounds, so it is the fit,
    # under the same certificate, at every smaller penalty.
    all_interpolate: bool = True


class _Share(NamedTuple):
    deletions: Deletions
    rows: Ints | slice  # that they leave out
    deletion_of_row: Ints | slice
    n_left: Ints  # the cases that each deletion keeps


def _sliced(numbers: Ints) -> Ints | slice:
    """Consecutive numbers as a slice, which indexes without copying."""
    is_run = (numbers[1:] - numbers[:-1] == 1).all()
    return slice(numbers[0], numbers[-1] + 1) if is_run else numbers


class PenaltyScorer:
    """Scores penalties as they are asked for, and keeps the results by penalty."""

    def __init__(
        self, reduction: Reduction, groups: Ints, method: str, threads: int, progress: Progress
    ) -> None:
        self.reduction = reduction
        self.full: dict[float, FullFit] = {}
        self.held_out: dict[float, HeldOut] = {}
        self.checks: list[tuple[float, int]] = []  # each task's worst violation and repairs
        self.margin = 1.0  # how much stricter than usual the accuracy check is
        self._method, self._threads, self._progress = method, threads, progress
        self._state = reduction.new_state()
        self._last = np.inf  # the penalty that the state was solved at
        self._optimum: Optimum | None = None
        self._groups = groups
        self._deletions, self._deletion_of_row = reduction.deletions(groups)
        self._n_deletions = len(self._deletions.offsets) - 1
        self._rows_by_deletion = np.argsort(self._deletion_of_row, kind="stable")
        bounds = np.arange(self._n_deletions + 1)
        self._row_offsets = np.searchsorted(self._deletion_of_row[self._rows_by_deletion], bounds)
        self._settled: tuple[float, HeldOut] | None = None  # all smaller penalties share these

    def fit(self, lam: float) -> Optimum:
        """Solve the full problem, from the nearest solution that is known."""
        if self._optimum and lam == self._last:
            return self._optimum
        if lam > self._last or any(lam <= other < self._last for other in self.full):
            above = [other for other in self.full if other >= lam]
            self._state.start_at(
                self.full[min(above, default=max(self.full))].coef, lam in self.full
            )
        self._optimum = None  # the state moves even if the solve fails
        self._optimum = optimum = solve(self._state, lam, GAP_TOLERANCE * self.reduction.loss_scale)
        self._last = lam
        self.checks.append((optimum.violation, optimum.repaired))
        if lam not in self.full:
            check_accuracy(self.reduction, optimum, lam, self.margin)
            self.full[lam] = FullFit(optimum.coef, len(self._state.members))
        return optimum

    def measured(self, lams: list[float]) -> list[FullFit]:
        """The full fits at some solved penalties, with their losses."""
        fits, inputs = [self.full[lam] for lam in lams], self.reduction.inputs
        for some in self._in_blocks([fit for fit in dict.fromkeys(fits) if math.isnan(fit.loss)]):
            residuals = self.reduction.residuals(np.array([fit.coef for fit in some]))
            losses, freedoms = self._totals(inputs.loss(residuals)), self._totals(residuals != 0)
            for fit, loss, freedom in zip(some, losses, freedoms, strict=True):
                fit.loss, fit.gacv = loss / self._weight, loss / (freedom or np.nan)
        return fits

    def score(self, lams: Iterable[float]) -> None:
        """Score those of the penalties that are new. If one fails, the larger ones are kept."""
        new = sorted(set(lams) - self.held_out.keys(), reverse=True)
        self._progress.expect(len(new) * self._n_deletions)
        tasks = self._omega_tasks(new) if self._method == "omega" else self._lambda_tasks(new)
        try:
            run_under(self._progress, tasks, self._threads)
        finally:
            begun = [lam for lam in new if lam in self.held_out]
            for some in self._in_blocks([*{self.held_out[lam]: None for lam in begun}]):
                for fits, loss in zip(some, self._totals(self._losses(some)), strict=True):
                    fits.score = loss / self._weight
            for lam in begun:
                if math.isnan(self.held_out[lam].score):
                    del self.held_out[lam]

    def standard_errors(self, results: list[HeldOut]) -> Floats:
        """Of each weighted mean loss, with the groups as the independent units."""
        weights, groups, squares = self.reduction.inputs.weights, self._groups, []
        units = np.count_nonzero(np.bincount(groups, weights))
        for some in self._in_blocks(results):
            terms = (self._losses(some) - np.array([[fits.score] for fits in some])) * weights
            if groups.max() + 1 < len(groups):
                terms = np.array([np.bincount(groups, row) for row in terms])
            squares.append(np.einsum("ij,ij->i", terms, terms))
        return np.sqrt(np.concatenate(squares) * units / (units - 1)) / self._weight

    def _in_blocks(self, results: list[Result]) -> Iterator[list[Result]]:
        """As many at a time as make a matrix of modest size, with a value for each row."""
        step = 1 + _BLOCK_CELLS // len(self._groups)
        return (results[first : first + step] for first in range(0, len(results), step))

    def _losses(self, results: list[HeldOut]) -> Floats:
        inputs = self.reduction.inputs
        return inputs.loss(inputs.y - np.array([fits.predictions for fits in results]))

    def _totals(self, values: np.ndarray) -> list[float]:
        """Each row's weighted sum. Unlike a matrix product's, it is the same in any block."""
        return (values * self.reduction.inputs.weights).sum(axis=1).tolist()

    @cached_property
    def _weight(self) -> float:
        return float(self.reduction.inputs.weights.sum())

    def _begin(self, lam: float, optimum: Optimum) -> HeldOut:
        """Make room for a penalty's results. Deleting a row of weight zero changes nothing."""
        n, unchanged = len(self._deletion_of_row), self._rows_by_deletion[: self._row_offsets[0]]
        fits = self.held_out[lam] = HeldOut(np.full(n, np.nan), np.zeros(n, np.int64))
        if len(unchanged):
            fitted = self.reduction.rows[unchanged] @ optimum.coef
            fits.predictions[unchanged] = fitted + self.reduction.y_centre
        return fits

    def _rows(self, first: int, last: int) -> Ints:
        return self._rows_by_deletion[self._row_offsets[first] : self._row_offsets[last]]

    @cached_property
    def _batches(self) -> list[_Share]:
        size, batches = deletions_per_batch(self.reduction.program, self._deletions), []
        for first in range(0, self._n_deletions, size):
            last = min(first + size, self._n_deletions)
            deletions, rows = self._deletions, self._rows(first, last)
            deletions = (
                deletions
                if size >= self._n_deletions
                else select_deletions(deletions, np.arange(first, last))
            )
            deleted = np.add.reduceat(deletions.keep == 0, deletions.offsets[:-1], dtype=np.int64)
            left = len(self.reduction.program.y) - deleted
            batches.append(
                _Share(deletions, _sliced(rows), _sliced(self._deletion_of_row[rows] - first), left)
            )
        return batches

    def _omega_tasks(self, lams: list[float]) -> Iterator[Task | None]:
        for lam in lams:
            if self._settled and lam <= self._settled[0]:
                settled, self.held_out[lam] = self._settled
                self.full[lam] = self.full[settled]
                self._progress.advance(self._n_deletions)
                continue
            optimum = self.fit(lam)
            fits = self._begin(lam, optimum)
            may_settle = len(self._state.members) == len(self.reduction.program.y)
            fits.all_interpolate = may_settle
            deleter = Deleter(self._state, optimum, lam, self._n_deletions)
            yield from (partial(self._delete, fits, deleter, run) for run in self._batches)
            if may_settle:
                yield None  # whether to go on depends on these results
                self._settled = (lam, fits) if fits.all_interpolate else None

    def _delete(self, fits: HeldOut, deleter: Deleter, run: _Share) -> int:
        return self._store(fits, run, deleter.run(run.deletions, trace=False))

    def _store(self, fits: HeldOut, run: _Share, batch: Batch) -> int:
        _, rows, deletion_of_row, n_left = run
        fits.predictions[rows] = self.reduction.predict(rows, batch.coef[deletion_of_row])
        fits.breakpoints[rows] = batch.breakpoints[deletion_of_row]
        self.checks.append((batch.violation.max(), batch.n_repaired))
        if fits.all_interpolate and (batch.n_members < n_left).any():
            fits.all_interpolate = False
        return len(batch.breakpoints)

    def _lambda_tasks(self, lams: list[float]) -> Iterator[Task]:
        results = [self._begin(lam, self.fit(lam)) for lam in lams]
        start = starting_penalty(self.reduction.program, self.reduction.penalty)
        for deletion in range(self._n_deletions if lams else 0):
            yield partial(self._follow, deletion, start, np.array(lams), results)

    def _follow(self, deletion: int, start: float, lams: Floats, results: list[HeldOut]) -> int:
        program = reweighted(self.reduction.program, self._deletions, deletion, 0.0)
        points, rows = (
            fits_along_lambda(program, self.reduction.penalty, start, lams),
            self._rows(deletion, deletion + 1),
        )
        fitted = points.coef @ self.reduction.rows[rows].T + self.reduction.y_centre
        for fits, values, breakpoints in zip(results, fitted, points.breakpoints, strict=True):
            fits.predictions[rows], fits.breakpoints[rows] = values, breakpoints
        self.checks.append((points.violation.max(), points.n_repaired))
        return len(lams)
