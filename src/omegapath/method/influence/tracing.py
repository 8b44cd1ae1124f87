"""Every case's ω-path, reduced to what its influence graph needs."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.core.graphs import evaluate_graphs
from omegapath.problem.reduction import Reduction
from omegapath.runtime.threads import Task, run_tasks
from omegapath.solver import plan
from omegapath.solver.certified import Audit
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.fit.solve import State
from omegapath.solver.fit.state import Optimum
from omegapath.storage.pickling import part


@part("graphs")
@dataclass(frozen=True)
class Graphs:
    """The influence graphs of a run of ω-paths, by their knots, as in ``engine.core.graphs``."""

    omega: Floats
    squared: Floats
    cross: Floats
    n_knots: Ints  # one entry per path

    def at(self, paths: Ints, omegas: Floats) -> Floats:
        last = np.cumsum(self.n_knots)[paths] - 1
        first = last - self.n_knots[paths] + 1
        values = np.empty((len(paths), len(omegas)))
        # Arrays loaded from a memory map are read-only, which Numba counts as another type.
        knots = self.omega, self.squared, self.cross
        omega, squared, cross = (np.require(array, requirements="W") for array in knots)
        evaluate_graphs(first, last, omega, squared, cross, omegas, values)
        return values


class PathSummaries(NamedTuple):
    """What is kept of a run of ω-paths. Distances are ``Σ wⱼ (change in fit at xⱼ)²``."""

    omega: Floats  # one entry per knot, as in ``engine.core.graphs``
    squared: Floats
    cross: Floats
    n_knots: Ints  # one entry per path
    area: Floats
    curvature: Floats
    leverage: Floats
    end: Floats


def trace_all(
    reduction: Reduction,
    state: State,
    optimum: Optimum,
    lam: float,
    threads: int,
    progress: bool,
    audit: Audit,
) -> tuple[PathSummaries, Ints]:
    """The paths, and each row's."""
    deletions, path_of_row = reduction.deletions(np.arange(len(reduction.inputs.y)))
    n_deletions = deletions.size
    program = reduction.program
    deleter = Deleter(state, optimum, lam, n_deletions)
    deleter.scout(deletions)
    size = plan.current.batch_size(program, deletions)
    size = size if program.X.shape[1] < 2000 else 1 + size // 16  # a path has many wide points
    # Any root of XᵀWX turns a change in coefficients into a distance, with no pass over the cases.
    root = np.sqrt(reduction.case_weights)[:, None] * program.X
    root = np.asarray(np.linalg.qr(root, mode="r")) if len(root) > 2 * root.shape[1] else root
    waiting: dict[int, PathSummaries] = {}  # done, but not joined until the earlier ones are
    firsts = deque(range(0, n_deletions, size))
    joined = _JoinedSummaries()

    def trace(first: int) -> int:
        chosen = np.arange(first, min(first + size, n_deletions))
        batch = deleter.paths(deletions.only(chosen))
        audit.add(batch.violation.max(), batch.n_repaired)
        waiting[first] = _summarise(batch, optimum, root)
        return len(chosen)

    def tasks() -> Iterator[Task | None]:
        for task in (*(partial(trace, first) for first in firsts), None):
            yield task
            while firsts and firsts[0] in waiting:
                joined.append(waiting.pop(firsts.popleft()))

    run_tasks(tasks(), n_deletions, threads, progress)
    # Rows of weight zero have path -1: a last one, which stays at the full-data fit.
    still = Batch.unsolved(1, len(optimum.coef))
    still.coef[0] = optimum.coef
    return joined.ending_with(_summarise(still, optimum, root)), path_of_row


class _JoinedSummaries:
    """Grows in place. Joining the parts at the end would hold all the paths twice."""

    def __init__(self) -> None:
        self._columns = [bytearray() for _ in PathSummaries._fields]

    def append(self, summaries: PathSummaries) -> None:
        for column, values in zip(self._columns, summaries, strict=True):
            column += values.tobytes()

    def ending_with(self, last: PathSummaries) -> PathSummaries:
        self.append(last)
        return PathSummaries._make(
            np.frombuffer(column, like.dtype).reshape(-1, *like.shape[1:])
            for column, like in zip(self._columns, last, strict=True)
        )


def _summarise(batch: Batch, optimum: Optimum, root: Floats) -> PathSummaries:
    shifts = (batch.coef - optimum.coef) @ root.T
    squared = np.einsum("ij,ij->i", shifts, shifts)
    cross = np.zeros(len(shifts))
    cross[:-1] = np.einsum("ij,ij->i", shifts[:-1], shifts[1:])
    lengths = np.where(np.diff(batch.deletion) == 0, -np.diff(batch.omega), 0.0)
    areas = lengths * (squared[:-1] + cross[:-1] + squared[1:]) / 3.0
    n_deletions = len(batch.leverage)
    speeds = batch.first_slope @ root.T
    return PathSummaries(
        omega=batch.omega,
        squared=squared,
        cross=cross,
        n_knots=np.bincount(batch.deletion),
        area=np.bincount(batch.deletion[:-1], weights=areas, minlength=n_deletions).astype(float),
        curvature=2.0 * np.einsum("ij,ij->i", speeds, speeds),
        leverage=batch.leverage.clip(min=0.0),
        end=batch.coef[batch.ends],
    )
