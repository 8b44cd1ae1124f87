"""Held-out predictions over a grid of penalties, as tasks that threads can share."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from . import _checks
from ._batch import select_jobs
from ._blas import one_blas_thread
from ._deletion import Deletions, jobs_per_batch
from ._grid import MOST_PENALTIES, default_grid
from ._lambda import follow_lambda, starting_penalty
from ._memory import require_memory
from ._model import Model
from ._repair import reweighted
from ._solver import Optimum, Solver
from ._table import Table
from ._tasks import Task, run_tasks
from .engine.state import Floats, Ints
from .engine.walker import Jobs


class HeldOut:
    """One cross validation, run on construction. Its arrays follow the distinct penalties down."""

    @one_blas_thread()
    def __init__(
        self, table: Table, groups: Ints | None, lams: Any, method: Any, n_jobs: Any, progress: bool
    ) -> None:
        n, threads = len(table.y), _checks.threads(n_jobs)
        method = _checks.choice("method", method, ("omega", "lambda"))
        groups = table.deletable_groups(groups)
        if lams is not None:
            lams = _checks.grid("lams", lams)
            table.checked_penalty(lams.min(), "lams")
        n_lams = MOST_PENALTIES if lams is None else len(lams)
        require_memory(f"a grid of {n_lams:,} lams for {n:,} cases", 48 * n * n_lams)

        self._model = model = Model(table)
        self._lams = default_grid(model) if lams is None else lams
        negated, self._order = np.unique(-self._lams, return_inverse=True)
        self._distinct = -negated + 0.0
        self._jobs, self._job_of_row = model.deletions(groups)
        self._rows_by_job = np.argsort(self._job_of_row, kind="stable")
        self._n_jobs = len(self._jobs.offsets) - 1
        bounds = np.arange(self._n_jobs + 1)
        self._row_offsets = np.searchsorted(self._job_of_row[self._rows_by_job], bounds)

        self._predictions = np.empty((len(negated), n))
        self._breakpoints = np.zeros((len(negated), n), np.int64)
        self._gacv = np.full(len(negated), np.nan)
        self._checks: list[tuple[float, int]] = []  # each task's worst violation and repairs
        tasks = self._omega_tasks() if method == "omega" else self._lambda_tasks()
        run_tasks(tasks, len(negated) * self._n_jobs, threads, progress)

    @property
    def gacv(self) -> Floats:
        return self._gacv[self._order]

    @one_blas_thread()
    def fields(self) -> dict[str, Any]:
        """The fields of `HeldOutScores`."""
        table, predictions = self._model.table, self._predictions[self._order]
        scores = table.loss(table.y - predictions) @ table.weights / table.weights.sum()
        # Scores that differ only by rounding tie, whichever method computed them.
        best = np.argmax(scores <= scores.min() * (1.0 + 1e-12))
        violations, repairs = zip(*self._checks, strict=True)
        return {
            "lams": self._lams,
            "scores": scores,
            "best_lam": float(self._lams[best]),
            "predictions": predictions,
            "n_breakpoints": self._breakpoints[self._order],
            "kkt_violation": float(max(violations)),
            "n_repaired": int(sum(repairs)),
        }

    def _full_fits(self) -> Iterator[tuple[int, Solver, Optimum]]:
        """Solve at each penalty in turn, storing what needs no deletion."""
        model, weights = self._model, self._model.table.weights
        solver, unchanged = Solver(model.problem), np.flatnonzero(self._job_of_row < 0)
        for index, lam in enumerate(self._distinct):
            optimum = solver.solve(lam)
            if model.gram is not None:
                dual = model.row_duals(optimum.dual, weights)
                model.check_kernel_expansion(optimum.coef, dual, lam)
            residuals = model.residuals(optimum.coef)
            freedom = weights @ (residuals != 0)
            self._gacv[index] = model.table.loss(residuals) @ weights / (freedom or np.nan)
            # Deleting a row of weight zero changes nothing. Later penalties may be skipped.
            self._predictions[index:, unchanged] = (model.table.y - residuals)[unchanged]
            self._checks.append((optimum.violation, optimum.repaired))
            yield index, solver, optimum

    def _omega_tasks(self) -> Iterator[Task]:
        size = jobs_per_batch(self._model.problem, self._jobs)
        runs = [(first, min(first + size, self._n_jobs)) for first in range(0, self._n_jobs, size)]
        batches = [(*run, select_jobs(self._jobs, np.arange(*run))) for run in runs]
        for index, solver, optimum in self._full_fits():
            deletions = Deletions(solver, optimum, self._distinct[index], self._n_jobs)
            settled = deletions.always_interpolates(self._jobs)
            penalties = slice(index, None if settled else index + 1)
            for batch in batches:
                yield partial(self._delete, penalties, deletions, *batch)
            if settled:
                return

    def _delete(
        self, penalties: slice, deletions: Deletions, first: int, last: int, jobs: Jobs
    ) -> int:
        batch = deletions.run(jobs, trace=False)
        rows = self._rows_by_job[self._row_offsets[first] : self._row_offsets[last]]
        job = self._job_of_row[rows] - first
        self._predictions[penalties, rows] = self._model.predict(rows, batch.coef[job])
        self._breakpoints[penalties, rows] = batch.breakpoints[job]
        self._checks.append((batch.violation.max(), batch.n_repaired))
        return (last - first) * len(self._distinct[penalties])

    def _lambda_tasks(self) -> Iterator[Task]:
        for _ in self._full_fits():
            pass
        start = starting_penalty(self._model.problem)
        for job in range(self._n_jobs):
            yield partial(self._follow, job, start)

    def _follow(self, job: int, start: float) -> int:
        problem = reweighted(self._model.problem, self._jobs, job, 0.0)
        points = follow_lambda(problem, start, self._distinct, trace=False)
        rows = self._rows_by_job[self._row_offsets[job] : self._row_offsets[job + 1]]
        self._predictions[:, rows] = points.coef @ self._model.rows[rows].T + self._model.y_centre
        self._breakpoints[:, rows] = points.breakpoints[:, None]
        self._checks.append((points.violation.max(), points.n_repaired))
        return len(self._distinct)
