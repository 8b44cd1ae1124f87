"""Certified deletions from one full-data solution.

A deletion is tried on a small tableau, and on larger ones if it outgrows that. What they cannot certify
is walked by QR updates, and is repaired by descent only if that fails too.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints, Program
from omegapath.engine.qr.omega_state import Deletions
from omegapath.solver.delete.batch import Batch, select_deletions
from omegapath.solver.delete.retrace import refit_deletion, retrace_deletion, reweighted
from omegapath.solver.delete.tableau_runner import TABLEAU_TOLERANCE
from omegapath.solver.delete.walkers import Walkers
from omegapath.solver.fit.l1 import L1State
from omegapath.solver.fit.solve import State, solve
from omegapath.solver.fit.state import Optimum
from omegapath.solver.starts.band import is_long

LARGEST_WALKED_GROUP = 24  # beyond this many cases, a warm refit is quicker
_PROBE, _PROBED_FROM = 32, 512  # the deletions that show whether a tableau suits a batch this long
_LONG_PATH = 60  # breakpoints; a walk that gets this far has failed only by its length
_FAR_PULL = 150.0  # from here a refit is as quick as a walk by QR updates


def deletions_per_batch(program: Program, deletions: Deletions) -> int:
    """Enough deletions to hide Python's share of the time, and few enough to share among threads."""
    width = program.X.shape[1]
    cases = max(2**17 // (width + 16), min(2**20 // width, 512), 8)
    return max(1, cases * (len(deletions.offsets) - 1) // len(deletions.cases))


class Deleter:
    """Walks deletions from a state's present solution. It is read-only, so threads can share it."""

    def __init__(self, state: State, optimum: Optimum, lam: float, n_deletions: int) -> None:
        self._routes, self._optimum, self._lam = (
            Walkers(state, optimum, lam, n_deletions),
            optimum,
            lam,
        )
        self._tolerance = state.geometry.tolerance
        self._tableau_tolerance = min(self._tolerance, TABLEAU_TOLERANCE)

    def run(self, deletions: Deletions, trace: bool) -> Batch:
        """Certified end points, one per deletion; with ``trace``, every breakpoint too."""
        routes, sizes = self._routes, deletions.offsets[1:] - deletions.offsets[:-1]
        # A trace takes its first slope from the walk, wherever that begins.
        is_walked = sizes <= LARGEST_WALKED_GROUP * (routes.is_decided or trace)
        if np.count_nonzero(is_walked) == len(sizes):
            batch, failed = self._walk(deletions, trace)
        else:
            batch = Batch.unsolved(len(is_walked), len(self._optimum.coef))
            if len(small := np.flatnonzero(is_walked)):
                batch.replace(small, self._walk(select_deletions(deletions, small), trace)[0])
            failed = batch.failed(self._tolerance)
        if not routes.is_decided:  # the walks began at another of the optima
            batch.violation[:], failed = np.inf, np.arange(len(is_walked))
        if len(failed):
            repair = partial(retrace_deletion, self._optimum) if trace else refit_deletion
            self._solve_again(repair, deletions, batch, failed)
            batch.n_repaired = int(is_walked[failed].sum())
        if isinstance(routes.state, L1State):
            batch.coef = routes.state.snapped(batch.coef)
        return batch

    def _solve_again(
        self, how: Callable[..., Batch], deletions: Deletions, batch: Batch, some: Ints
    ) -> None:
        shared = self._routes.state, self._lam, self._routes.rules.allowed_gap, deletions, batch
        if len(some):
            batch.replace(
                some, Batch.joined([how(*shared, deletion) for deletion in some.tolist()])
            )

    def _walk(self, deletions: Deletions, trace: bool) -> tuple[Batch, Ints]:
        """The walks' results, and the deletions that they could not certify."""
        routes, n_deletions = self._routes, len(deletions.offsets) - 1
        if routes.has_qr_updates and not self._suits_a_tableau(deletions):
            batch = routes.by_qr_updates(deletions, trace)
            return batch, batch.failed(self._tolerance)
        if not routes.has_tableau:
            return Batch.unsolved(n_deletions, len(self._optimum.coef)), np.arange(n_deletions)
        batch = routes.by_tableaus(deletions, trace)
        failed = batch.failed(self._tableau_tolerance)
        if trace and len(failed) and routes.is_decided:
            stages = [
                self._in_stages(select_deletions(deletions, deletion), batch.only(deletion))
                for deletion in failed[:, None]
            ]
            batch.replace(failed, Batch.joined(stages))
            failed = batch.failed(self._tableau_tolerance)
        if not trace and len(failed) and is_long(routes.state.program):
            # An outlying row can pass thousands of breakpoints. A refit on a band skips them.
            far = failed[batch.breakpoints[failed] >= _LONG_PATH]
            if len(far):
                far = far[self._pulls(select_deletions(deletions, far)) >= _FAR_PULL]
            self._solve_again(refit_deletion, deletions, batch, far)
            failed = np.setdiff1d(failed, far)
        if len(failed) and routes.has_qr_updates:
            batch.replace(failed, routes.by_qr_updates(select_deletions(deletions, failed), trace))
        return batch, batch.failed(self._tolerance) if len(failed) else failed

    def _pulls(self, deletions: Deletions) -> Floats:
        """How hard each deletion pulls on the fit, on a scale of about three breakpoints a unit."""
        program, geometry = self._routes.state.program, self._routes.state.geometry
        weights = program.hi - program.lo
        pulls = geometry.row_lengths[deletions.cases] * weights[deletions.cases] / weights.mean()
        return np.add.reduceat(pulls, deletions.offsets[:-1]) * np.sqrt(program.X.size)

    def _suits_a_tableau(self, deletions: Deletions) -> bool:
        """Columns of very different sizes can cost a tableau too many digits, so try a few deletions."""
        n_deletions = len(deletions.offsets) - 1
        if not self._routes.has_tableau or n_deletions < _PROBED_FROM:
            return self._routes.has_tableau
        probe = select_deletions(deletions, np.arange(_PROBE) * (n_deletions // _PROBE))
        return (
            len(self._routes.by_tableaus(probe, False).failed(self._tableau_tolerance))
            < _PROBE // 2
        )

    def _in_stages(self, deletion: Deletions, path: Batch) -> Batch:
        """Take up a path that outgrew the tableaus, from a fresh solution where they left it."""
        routes, good = self._routes, path.certified_start(self._tableau_tolerance)
        before = 0  # the points that earlier stages certified
        while (
            before + _LONG_PATH <= good < len(path.deletion) and (omega := path.omega[good - 1]) > 0
        ):
            state = routes.state.fork(reweighted(routes.state.program, deletion, 0, omega))
            state.start_at(path.coef[good - 1], is_optimal=True)
            rest = Walkers(
                state, solve(state, self._lam, routes.rules.allowed_gap), self._lam, None
            )
            if not (rest.has_tableau and rest.is_decided):
                break
            keep = deletion.keep / (omega + (1.0 - omega) * deletion.keep)
            stage = rest.by_tableaus(deletion._replace(keep=keep), trace=True)
            stage.omega *= omega
            path.continue_with(good, stage)
            before, good = good, path.certified_start(self._tableau_tolerance)
        return path
