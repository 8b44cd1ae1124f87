"""Held-out predictions over a grid of penalties, as tasks that threads can share."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from omegapath.engine.omega_state import Jobs
from omegapath.engine.state import Floats, Ints
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.penalty_grid import MOST_PENALTIES, default_grid
from omegapath.problem.reduction import Reduction
from omegapath.runtime.blas import one_blas_thread
from omegapath.runtime.memory import require_memory
from omegapath.runtime.threads import Task, run_tasks
from omegapath.solver.batch import select_jobs
from omegapath.solver.deletions import Deletions, jobs_per_batch
from omegapath.solver.lambda_runner import follow_lambda, starting_penalty
from omegapath.solver.repair import reweighted
from omegapath.solver.solve import solve
from omegapath.solver.state import Optimum, SolverState


class HeldOut:
    """One cross validation, run on construction. Its arrays follow the distinct penalties down."""

    @one_blas_thread()
    def __init__(
        self,
        inputs: Inputs,
        groups: Ints | None,
        lams: Any,
        method: Any,
        n_jobs: Any,
        progress: bool,
    ) -> None:
        n, threads = len(inputs.y), checks.threads(n_jobs)
        method = checks.choice("method", method, ("omega", "lambda"))
        groups = inputs.deletable_groups(groups)
        if lams is not None:
            lams = checks.grid("lams", lams)
            inputs.checked_penalty(lams.min(), "lams")
        n_lams = MOST_PENALTIES if lams is None else len(lams)
        require_memory(f"a grid of {n_lams:,} lams for {n:,} cases", 48 * n * n_lams)

        self._reduction = reduction = Reduction(inputs)
        self._lams = default_grid(reduction) if lams is None else lams
        negated, self._order = np.unique(-self._lams, return_inverse=True)
        self._distinct = -negated + 0.0
        self._jobs, self._job_of_row = reduction.deletions(groups)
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
        inputs, predictions = self._reduction.inputs, self._predictions[self._order]
        scores = inputs.loss(inputs.y - predictions) @ inputs.weights / inputs.weights.sum()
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

    def _full_fits(self) -> Iterator[tuple[int, SolverState, Optimum]]:
        """Solve at each penalty in turn, storing what needs no deletion."""
        reduction, weights = self._reduction, self._reduction.inputs.weights
        state, unchanged = SolverState(reduction.problem), np.flatnonzero(self._job_of_row < 0)
        for index, lam in enumerate(self._distinct):
            optimum = solve(state, lam)
            if reduction.gram is not None:
                dual = reduction.row_duals(optimum.dual, weights)
                reduction.check_kernel_expansion(optimum.coef, dual, lam)
            residuals = reduction.residuals(optimum.coef)
            freedom = weights @ (residuals != 0)
            self._gacv[index] = reduction.inputs.loss(residuals) @ weights / (freedom or np.nan)
            # Deleting a row of weight zero changes nothing. Later penalties may be skipped.
            self._predictions[index:, unchanged] = (reduction.inputs.y - residuals)[unchanged]
            self._checks.append((optimum.violation, optimum.repaired))
            yield index, state, optimum

    def _omega_tasks(self) -> Iterator[Task]:
        size = jobs_per_batch(self._reduction.problem, self._jobs)
        runs = [(first, min(first + size, self._n_jobs)) for first in range(0, self._n_jobs, size)]
        batches = [(*run, select_jobs(self._jobs, np.arange(*run))) for run in runs]
        for index, state, optimum in self._full_fits():
            deletions = Deletions(state, optimum, self._distinct[index], self._n_jobs)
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
        self._predictions[penalties, rows] = self._reduction.predict(rows, batch.coef[job])
        self._breakpoints[penalties, rows] = batch.breakpoints[job]
        self._checks.append((batch.violation.max(), batch.n_repaired))
        return (last - first) * len(self._distinct[penalties])

    def _lambda_tasks(self) -> Iterator[Task]:
        for _ in self._full_fits():
            pass
        start = starting_penalty(self._reduction.problem)
        for job in range(self._n_jobs):
            yield partial(self._follow, job, start)

    def _follow(self, job: int, start: float) -> int:
        problem = reweighted(self._reduction.problem, self._jobs, job, 0.0)
        points = follow_lambda(problem, start, self._distinct, trace=False)
        rows = self._rows_by_job[self._row_offsets[job] : self._row_offsets[job + 1]]
        self._predictions[:, rows] = (
            points.coef @ self._reduction.rows[rows].T + self._reduction.y_centre
        )
        self._breakpoints[:, rows] = points.breakpoints[:, None]
        self._checks.append((points.violation.max(), points.n_repaired))
        return len(self._distinct)
