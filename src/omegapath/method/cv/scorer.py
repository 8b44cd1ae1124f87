"""Held-out predictions at one penalty after another, as tasks that threads can share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats, Ints
from omegapath.engine.tolerances import GAP_TOLERANCE
from omegapath.problem.accuracy import check_accuracy
from omegapath.problem.reduction import Reduction
from omegapath.runtime.threads import Progress, Task, run_under
from omegapath.solver import plan
from omegapath.solver.allowance import Allowance
from omegapath.solver.certified import Audit
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import Optimum
from omegapath.solver.paths.lambda_runner import fits_along_lambda
from omegapath.solver.paths.largest_penalty import starting_penalty

Result = TypeVar("Result")

_BLOCK_CELLS = 2**16
_SAMPLED_AT_ONCE = 128  # deletions in a task


class FullFit(NamedTuple):
    coef: Floats
    n_members: int


class Training(NamedTuple):
    """How a full fit does on the data that it was fitted to."""

    loss: float  # the weighted mean
    gacv: float


@dataclass(eq=False)
class HeldOut:
    predictions: Floats  # for each row
    breakpoints: Ints
    is_done: Flags  # for each deletion
    # The duals of a fit through all its cases shrink with λ and stay in bounds, so it is the fit,
    # under the same certificate, at every smaller penalty.
    interpolates: Flags  # for each deletion
    score: float = 0.0  # set once every deletion is done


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
        self.reduction = reduction
        self.full: dict[float, FullFit] = {}
        self.held_out: dict[float, HeldOut] = {}  # those that are complete
        self.margin = 1.0  # how much stricter than usual the accuracy check is
        self._groups = groups
        self._method = method
        self._threads = threads
        self._progress = progress
        self._audit = audit
        self._allowance = Allowance()
        self._training: dict[float, Training] = {}
        self._begun: dict[float, HeldOut] = {}
        self._state = reduction.new_state()
        self._state_lam: float | None = None  # the last penalty that the state was solved at
        self._optimum: Optimum | None = None
        self._last_deleter: tuple[float, Deleter] | None = None
        self._obstacles = np.empty(0, np.int64)
        # A penalty at which the full fit interpolates, and its results.
        self._settled: tuple[float, HeldOut] | None = None

        self._deletions, self._deletion_of_row = reduction.deletions(groups)
        self.n_deletions = self._deletions.size
        self._rows_by_deletion = np.argsort(self._deletion_of_row, kind="stable")
        in_order = self._deletion_of_row[self._rows_by_deletion]
        self._row_offsets = np.searchsorted(in_order, np.arange(self.n_deletions + 1))
        gone = np.add.reduceat(self._deletions.keep == 0, self._deletions.offsets[:-1], dtype=int)
        self._n_kept = len(reduction.program.y) - gone  # the cases that each deletion leaves

    def fit(self, lam: float) -> Optimum:
        """Solve the full problem, from the nearest solution that is known."""
        last = self._state_lam
        if self._optimum and lam == last:
            return self._optimum
        if last is not None and (lam > last or any(lam <= other < last for other in self.full)):
            above = [other for other in self.full if other >= lam]
            nearest = min(above, default=max(self.full))
            self._state.start_at(self.full[nearest].coef, lam in self.full)
        self._optimum = None  # the state moves even if the solve fails
        optimum = solve(self._state, lam, GAP_TOLERANCE * self.reduction.loss_scale)
        self._audit.add(optimum.violation, optimum.repaired)
        if lam not in self.full:
            check_accuracy(self.reduction, optimum, lam, self.margin)
            self.full[lam] = FullFit(optimum.coef, len(self._state.members))
        self._optimum = optimum
        self._state_lam = lam
        return optimum

    def training(self, lams: list[float]) -> list[Training]:
        """The full fits' losses at some solved penalties."""
        new = [lam for lam in dict.fromkeys(lams) if lam not in self._training]
        for some in self._in_blocks(new):
            residuals = self.reduction.residuals(np.array([self.full[lam].coef for lam in some]))
            losses = self._totals(self.reduction.inputs.loss(residuals))
            freedoms = self._totals(residuals != 0)
            for lam, loss, freedom in zip(some, losses, freedoms, strict=True):
                gacv = loss / freedom if freedom else np.nan  # undefined if the fit interpolates
                self._training[lam] = Training(loss / self._weight, gacv)
        return [self._training[lam] for lam in lams]

    def score(self, lams: Iterable[float]) -> None:
        """Score those of the penalties that are new. If one fails, the larger ones are kept."""
        new = sorted(set(lams) - self.held_out.keys(), reverse=True)
        for lam in new:
            n_done = self._begun[lam].is_done.sum() if lam in self._begun else 0
            self._progress.expect(self.n_deletions - int(n_done))
        tasks = self._omega_tasks(new) if self._method == "omega" else self._lambda_tasks(new)
        try:
            run_under(self._progress, tasks, self._threads)
        finally:
            complete = [lam for lam in new if lam in self._begun and self._begun[lam].is_done.all()]
            for some in self._in_blocks(complete):
                results = [self._begun.pop(lam) for lam in some]
                losses = self._totals(self._losses(results))
                for lam, fits, loss in zip(some, results, losses, strict=True):
                    fits.score = loss / self._weight
                    self.held_out[lam] = fits

    @property
    def can_sample(self) -> bool:
        return self._method == "omega"

    def optimism(self, lam: float, chosen: Ints) -> Floats:
        """What each of some deletions, in increasing order, adds to the training loss in a score.

        Deletions that are still to do are done now, and are kept in case the penalty is scored.
        """
        fits = self.held_out.get(lam) or self._begin(lam)
        waiting = chosen[~fits.is_done[chosen]]
        if len(waiting):
            self._progress.expect(len(waiting))
            deleter = self._deleter(lam)
            batches = np.array_split(waiting, 1 + len(waiting) // _SAMPLED_AT_ONCE)
            tasks = (partial(self._delete, fits, deleter, batch) for batch in batches)
            run_under(self._progress, tasks, self._threads)
        inputs = self.reduction.inputs
        training = inputs.loss(self.reduction.residuals(self.full[lam].coef))
        excess = (self._losses([fits])[0] - training) * inputs.weights / self._weight
        by_deletion: Any = np.bincount(self._deletion_of_row + 1, excess)[1:]
        return by_deletion[chosen]

    def standard_errors(self, results: list[HeldOut]) -> Floats:
        """Of each weighted mean loss, with the groups as the independent units."""
        weights = self.reduction.inputs.weights
        groups = self._groups
        squares = []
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

    def _begin(self, lam: float) -> HeldOut:
        """Make room for a penalty's results. Deleting a row of weight zero changes nothing."""
        if lam in self._begun:
            return self._begun[lam]
        coef = self.fit(lam).coef
        n = len(self._deletion_of_row)
        fits = HeldOut(
            predictions=np.zeros(n),
            breakpoints=np.zeros(n, np.int64),
            is_done=np.zeros(self.n_deletions, bool),
            interpolates=np.zeros(self.n_deletions, bool),
        )
        unchanged = self._rows_by_deletion[: self._row_offsets[0]]
        if len(unchanged):
            fitted = self.reduction.rows[unchanged] @ coef
            fits.predictions[unchanged] = fitted + self.reduction.y_centre
        self._begun[lam] = fits
        return fits

    def _rows(self, first: int, last: int) -> Ints:
        return self._rows_by_deletion[self._row_offsets[first] : self._row_offsets[last]]

    def _deleter(self, lam: float) -> Deleter:
        """The last one is kept, as a penalty that has been sampled may be scored next."""
        if self._last_deleter and self._last_deleter[0] == lam:
            return self._last_deleter[1]
        self._last_deleter = None  # to free its tableaus before others are built
        optimum = self.fit(lam)
        deleter = Deleter(self._state, optimum, lam, self.n_deletions, self._allowance)
        self._obstacles = deleter.scout(self._deletions, self._obstacles)
        self._last_deleter = lam, deleter
        return deleter

    def _omega_tasks(self, lams: list[float]) -> Iterator[Task | None]:
        program = self.reduction.program
        size = plan.current.batch_size(program, self._deletions)
        for lam in lams:
            if self._settled and lam <= self._settled[0]:
                self._copy_interpolating(lam, *self._settled)
            fits = self._begin(lam)
            waiting = np.flatnonzero(~fits.is_done)
            if not len(waiting):
                continue
            deleter = self._deleter(lam)
            for first in range(0, len(waiting), size):
                yield partial(self._delete, fits, deleter, waiting[first : first + size])
            if self.full[lam].n_members == len(program.y):
                yield None  # what is left to do at the next penalty depends on these results
                self._settled = lam, fits

    def _copy_interpolating(self, lam: float, larger: float, known: HeldOut) -> None:
        """Take over the deletions whose fit at a larger penalty passes through all its cases."""
        self._progress.advance(int(known.interpolates.sum()))
        if known.interpolates.all():
            self._begun[lam] = known
            self.full[lam] = self.full[larger]
            return
        fits = self._begin(lam)
        rows = np.append(known.interpolates, False)[self._deletion_of_row]
        fits.predictions[rows] = known.predictions[rows]
        fits.breakpoints[:] = known.breakpoints
        fits.interpolates |= known.interpolates
        fits.is_done |= known.interpolates

    def _delete(self, fits: HeldOut, deleter: Deleter, chosen: Ints) -> int:
        rows = self._rows(chosen[0], chosen[-1] + 1)
        if len(chosen) <= chosen[-1] - chosen[0]:  # some between them are left out
            rows = rows[np.isin(self._deletion_of_row[rows], chosen)]
        batch = deleter.ends(self._deletions.only(chosen))
        ends = chosen.searchsorted(self._deletion_of_row[rows])
        fits.predictions[rows] = self.reduction.predict(rows, batch.coef[ends])
        fits.breakpoints[rows] = batch.breakpoints[ends]
        fits.interpolates[chosen] = batch.n_members == self._n_kept[chosen]
        fits.is_done[chosen] = True
        self._audit.add(batch.violation.max(), batch.n_repaired)
        return len(chosen)

    def _lambda_tasks(self, lams: list[float]) -> Iterator[Task]:
        if not lams:
            return
        results = [self._begin(lam) for lam in lams]
        start = starting_penalty(self.reduction.program, self.reduction.penalty)
        for deletion in range(self.n_deletions):
            yield partial(self._follow, deletion, start, np.array(lams), results)

    def _follow(self, deletion: int, start: float, lams: Floats, results: list[HeldOut]) -> int:
        program = self._deletions.applied(self.reduction.program, deletion)
        rows = self._rows(deletion, deletion + 1)
        with self._allowance.charged():
            points = fits_along_lambda(program, self.reduction.penalty, start, lams)
        fitted = points.coef @ self.reduction.rows[rows].T + self.reduction.y_centre
        for fits, values, breakpoints in zip(results, fitted, points.breakpoints, strict=True):
            fits.predictions[rows] = values
            fits.breakpoints[rows] = breakpoints
            fits.is_done[deletion] = True
        self._audit.add(points.violation.max(), points.n_repaired)
        return len(lams)
