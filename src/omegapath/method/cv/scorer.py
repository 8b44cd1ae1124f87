"""Held-out predictions at one penalty after another, as tasks that threads can share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.tolerances import GAP_TOLERANCE
from omegapath.problem.accuracy import check_accuracy
from omegapath.problem.reduction import Reduction
from omegapath.runtime.threads import Progress, Task, run_under
from omegapath.solver import plan
from omegapath.solver.certified import Audit
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import Optimum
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
    # For each deletion. The duals of a fit through all its cases shrink with λ and stay in bounds,
    # so it is the fit, under the same certificate, at every smaller penalty.
    interpolates: np.ndarray
    score: float = np.nan


class PenaltyScorer:
    """Scores penalties as they are asked for, and keeps the results by penalty."""

    def __init__(
        self,
        reduction: Reduction,
        groups: Ints,
        method: str,
        threads: int,
        progress: Progress,
        audit: Audit,
    ) -> None:
        self.reduction, self._audit = reduction, audit
        self.full: dict[float, FullFit] = {}
        self.held_out: dict[float, HeldOut] = {}
        self.margin = 1.0  # how much stricter than usual the accuracy check is
        self._method, self._threads, self._progress = method, threads, progress
        self._state = reduction.new_state()
        self._last = np.inf  # the penalty that the state was solved at
        self._optimum: Optimum | None = None
        self._groups, self._obstacles = groups, np.empty(0, np.int64)
        self._deletions, self._deletion_of_row = reduction.deletions(groups)
        self._rows_by_deletion = np.argsort(self._deletion_of_row, kind="stable")
        bounds = np.arange(self._deletions.size + 1)
        self._row_offsets = np.searchsorted(self._deletion_of_row[self._rows_by_deletion], bounds)
        gone = np.add.reduceat(self._deletions.keep == 0, self._deletions.offsets[:-1], dtype=int)
        self._n_kept = len(reduction.program.y) - gone  # the cases that each deletion leaves
        self._settled: tuple[float, HeldOut | None] = -1.0, None  # the full fit interpolates

    def fit(self, lam: float) -> Optimum:
        """Solve the full problem, from the nearest solution that is known."""
        if self._optimum and lam == self._last:
            return self._optimum
        if lam > self._last or any(lam <= other < self._last for other in self.full):
            above = [other for other in self.full if other >= lam]
            nearest = min(above, default=max(self.full))
            self._state.start_at(self.full[nearest].coef, lam in self.full)
        self._optimum = None  # the state moves even if the solve fails
        self._optimum = optimum = solve(self._state, lam, GAP_TOLERANCE * self.reduction.loss_scale)
        self._last = lam
        self._audit.add(optimum.violation, optimum.repaired)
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
        self._progress.expect(len(new) * self._deletions.size)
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
        interpolates = np.zeros(self._deletions.size, bool)
        fits = self.held_out[lam] = HeldOut(np.full(n, np.nan), np.zeros(n, np.int64), interpolates)
        if len(unchanged):
            fitted = self.reduction.rows[unchanged] @ optimum.coef
            fits.predictions[unchanged] = fitted + self.reduction.y_centre
        return fits

    def _rows(self, first: int, last: int) -> Ints:
        return self._rows_by_deletion[self._row_offsets[first] : self._row_offsets[last]]

    def _omega_tasks(self, lams: list[float]) -> Iterator[Task | None]:
        program = self.reduction.program
        size = plan.current.batch_size(program, self._deletions)
        for lam in lams:
            above, known = self._settled if lam <= self._settled[0] else (lam, None)
            if known and known.interpolates.all():
                self.held_out[lam], self.full[lam] = known, self.full[above]
                self._progress.advance(self._deletions.size)
                continue
            fits = self._begin(lam, optimum := self.fit(lam))
            if known:
                rows = np.append(known.interpolates, False)[self._deletion_of_row]
                fits.predictions[rows] = known.predictions[rows]
                fits.breakpoints[:] = known.breakpoints
                fits.interpolates |= known.interpolates
                self._progress.advance(int(known.interpolates.sum()))
            deleter = Deleter(self._state, optimum, lam, self._deletions.size)
            self._obstacles = deleter.scout(self._deletions, self._obstacles)
            for first in range(0, self._deletions.size, size):
                last = min(first + size, self._deletions.size)
                yield partial(self._delete, fits, deleter, first, last)
            if len(self._state.members) == len(program.y):
                yield None  # what is left to do at the next penalty depends on these results
                self._settled = lam, fits

    def _delete(self, fits: HeldOut, deleter: Deleter, first: int, last: int) -> int:
        chosen = first + (~fits.interpolates[first:last]).nonzero()[0]
        rows = self._rows(first, last)
        if not len(chosen):
            return 0
        if len(chosen) < last - first:
            rows = rows[~fits.interpolates[self._deletion_of_row[rows]]]
        batch = deleter.ends(self._deletions.only(chosen))
        ends = chosen.searchsorted(self._deletion_of_row[rows])
        fits.predictions[rows] = self.reduction.predict(rows, batch.coef[ends])
        fits.breakpoints[rows] = batch.breakpoints[ends]
        fits.interpolates[chosen] = batch.n_members == self._n_kept[chosen]
        self._audit.add(batch.violation.max(), batch.n_repaired)
        return len(chosen)

    def _lambda_tasks(self, lams: list[float]) -> Iterator[Task]:
        results = [self._begin(lam, self.fit(lam)) for lam in lams]
        start = starting_penalty(self.reduction.program, self.reduction.penalty)
        for deletion in range(self._deletions.size if lams else 0):
            yield partial(self._follow, deletion, start, np.array(lams), results)

    def _follow(self, deletion: int, start: float, lams: Floats, results: list[HeldOut]) -> int:
        program = self._deletions.applied(self.reduction.program, deletion)
        rows = self._rows(deletion, deletion + 1)
        points = fits_along_lambda(program, self.reduction.penalty, start, lams)
        fitted = points.coef @ self.reduction.rows[rows].T + self.reduction.y_centre
        for fits, values, breakpoints in zip(results, fitted, points.breakpoints, strict=True):
            fits.predictions[rows], fits.breakpoints[rows] = values, breakpoints
        self._audit.add(points.violation.max(), points.n_repaired)
        return len(lams)
