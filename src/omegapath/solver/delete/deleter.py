"""Certified deletions from one full-data solution.

A deletion is walked on a tableau. What that cannot certify is walked by QR updates, and what fails
again is refitted. A deletion that moves the fit far is refitted at once.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats, Ints
from omegapath.engine.core.deletions import FAILED, Deletions
from omegapath.engine.tolerances import (
    ON_PATH,
    RAMP_RESOLUTION,
    RESOLUTION,
    TABLEAU_TOLERANCE,
)
from omegapath.solver import plan
from omegapath.solver.allowance import Allowance
from omegapath.solver.certified import CertificationError
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.refit import Refitter
from omegapath.solver.delete.retrace import retrace
from omegapath.solver.delete.walkers import Walkers
from omegapath.solver.fit.attempts import descend_to_optimum
from omegapath.solver.fit.solve import State, solve
from omegapath.solver.fit.state import Optimum
from omegapath.solver.fit.unpenalised import UnpenalisedState

_FAINTEST = 1e40
_NONE = np.empty(0, np.int64)


class Fading(NamedTuple):
    """How much fainter than usual the stand-in ridges are made."""

    factor: float
    usual_ridge: float


class Deleter:
    """It keeps a copy of the state's solution, which threads can share.

    ``n_walks`` is how many deletions it will be given; None for one that is known to be long.
    Deleters that serve one call share an allowance for their repairs.
    """

    def __init__(
        self,
        state: State,
        optimum: Optimum,
        lam: float,
        n_walks: int | None,
        allowance: Allowance | None = None,
        fading: Fading | None = None,
    ) -> None:
        self._state = state.snapshot()
        self._optimum = optimum
        self._lam = lam
        self._allowance = allowance or Allowance()
        self._fading = fading
        self._tolerance = state.geometry.tolerance
        if fading:
            self._state, optimum = _with_fainter_stand_ins(state, optimum, lam, fading)
        self._walkers = Walkers(self._state, optimum, lam, n_walks)
        self._refitter = Refitter(self._state, optimum, lam)
        self._tableau_tolerance = min(self._tolerance, TABLEAU_TOLERANCE)
        self.resolution = self._walkers.rules.resolution

    def scout(self, deletions: Deletions, obstacles: Ints = _NONE) -> Ints:
        """Get ready for many deletions, before any thread begins. See `Tableaus.scout`."""
        if self._are_tableaus_futile(deletions):
            self._walkers.tableaus = None
        if self._walkers.tableaus and len(deletions.cases) == deletions.size:
            return self._walkers.tableaus.scout(deletions, obstacles)
        return obstacles

    def _are_tableaus_futile(self, deletions: Deletions) -> bool:
        """A tableau loses too many digits if the rows differ vastly in size. A sample tells."""
        walkers = self._walkers
        count = plan.current.first_scouts
        if not self._state.geometry.is_wild or deletions.size < 4 * count:
            return False
        if not walkers.tableaus or not walkers.has_qr_updates:
            return False
        scouts = deletions.only(np.arange(0, deletions.size, deletions.size // count))
        pulls = self._refitter.pulls(scouts)[1]
        batch = walkers.by_tableaus(scouts, False, pulls, np.ones(scouts.size, bool))
        return 2 * len(batch.failed(self._tableau_tolerance)) > scouts.size

    def ends(self, deletions: Deletions) -> Batch:
        """One point for each deletion."""
        sizes = deletions.offsets[1:] - deletions.offsets[:-1]
        total, pulls = self._refitter.pulls(deletions)
        is_cheap = plan.current.are_walked(self._state.program, sizes, total)
        if is_cheap.all():
            batch = self._walk(deletions, False, pulls, is_cheap)
        else:
            batch = Batch.unsolved(deletions.size, len(self._optimum.coef))
            # A case with a rare level has a large pull, but may go only a short way.
            walked = np.flatnonzero(is_cheap | (sizes == 1))
            if len(walked):
                walks = self._walk(deletions.only(walked), False, pulls[walked], is_cheap[walked])
                batch.replace(walked, walks)
        failed = batch.failed(self._tolerance)
        if len(failed):
            with self._allowance.charged():
                refits = self._refitter.run(deletions.only(failed))
            refits.breakpoints = batch.breakpoints[failed]
            batch.n_repaired = is_cheap[failed].sum()
            batch.replace(failed, refits)
        return batch

    def paths(self, deletions: Deletions) -> Batch:
        """Every breakpoint of each deletion, and its end."""
        pulls = self._refitter.pulls(deletions)[1]
        with self._allowance.charged():
            batch = self._walk(deletions, True, pulls, np.ones(deletions.size, bool))
            self._sharpen(deletions, batch)
            failed = batch.failed(self._tolerance)
            if len(failed):
                plan.took("retrace", len(failed))
                start = self._state, self._optimum, self._lam
                by_refits = partial(retrace, *start, has_stand_in=self.resolution != RESOLUTION)
                _one_by_one(by_refits, deletions, batch, failed)
                batch.n_repaired += len(failed)
        return batch

    def _sharpen(self, deletions: Deletions, batch: Batch) -> None:
        """Walk the paths that a stand-in has blurred again, with a fainter one."""
        blur = self._blur(deletions, batch)
        blurred = np.unique(batch.deletion[blur > 1.0])
        if not len(blurred):
            return
        batch.status[np.isin(batch.deletion, blurred)] = FAILED
        fading = self._fading or Fading(1.0, self._state.core.lam)
        fading = fading._replace(factor=100.0 * blur.max() * fading.factor)
        if fading.factor >= _FAINTEST:
            return
        plan.took("fainter stand-in")
        with suppress(CertificationError):
            sharper = Deleter(
                self._state, self._optimum, self._lam, len(blurred), self._allowance, fading
            )
            again = sharper.paths(deletions.only(blurred))
            batch.replace(blurred, again)
            batch.n_repaired = again.n_repaired

    def _walk(self, deletions: Deletions, trace: bool, pulls: Floats, may_escalate: Flags) -> Batch:
        """A deletion that may not escalate gets one try, on the first tableau."""
        walkers = self._walkers
        if walkers.tableaus:
            batch = walkers.by_tableaus(deletions, trace, pulls, may_escalate)
            failed = batch.failed(self._tableau_tolerance)
            plan.took("tableau", deletions.size - len(failed))
            if trace and len(failed):
                n_long = len(failed)
                _one_by_one(self._in_stages, deletions, batch, failed)
                failed = batch.failed(self._tableau_tolerance)
                plan.took("stage", n_long - len(failed))
        else:
            batch = Batch.unsolved(deletions.size, len(self._optimum.coef))
            failed = np.arange(deletions.size)
        failed = failed[may_escalate[failed]]
        if len(failed) and walkers.has_qr_updates:
            again = walkers.by_qr_updates(deletions.only(failed), trace)
            batch.replace(failed, again)
            plan.took("qr", len(failed) - len(again.failed(self._tolerance)))
        return batch

    def _in_stages(self, deletion: Deletions, path: Batch) -> Batch:
        """Take up a path that outgrew the tableaus, from a fresh solution where they left it.

        A path that stalls, or needs more stages than there are cases and columns, stays failed.
        """
        good = path.certified_start(self._tableau_tolerance)
        before = 0
        last_start = np.inf
        for _ in range(sum(self._state.program.X.shape)):
            if not before + plan.current.long_path <= good < len(path.omega):
                break
            omega = path.omega[good - 1]
            if not 0.0 < omega < (1.0 - RESOLUTION) * last_start:
                break
            state = self._state.fork(deletion.applied(self._state.program, 0, omega))
            state.start_at(path.coef[good - 1], is_optimal=True)
            optimum = solve(state, self._lam, self._walkers.rules.allowed_gap)
            rest = Deleter(state, optimum, self._lam, None, self._allowance, self._fading)._walkers
            if not rest.tableaus:
                break
            keep = deletion.keep / (omega + (1.0 - omega) * deletion.keep)
            stage = rest.by_tableaus(
                deletion._replace(keep=keep), True, np.zeros(1), np.ones(1, bool)
            )
            stage.omega *= omega
            path.continue_with(good, stage)
            before = good
            last_start = omega
            good = path.certified_start(self._tableau_tolerance)
        return path

    def _blur(self, deletions: Deletions, batch: Batch) -> Floats:
        """How far a stand-in ridge has moved each point off the true path, in resolutions.

        Points are certified with the stand-in, so a stretch is whole only if that is negligible.
        """
        state = self._state
        blur = np.zeros(len(batch.omega))
        if self.resolution == RESOLUTION:
            return blur
        program = state.program
        is_sound = batch.is_certified(self._tolerance)
        coefs = np.where(is_sound[:, None], batch.coef, 0.0)
        unit = np.median((program.hi - program.lo)[program.lo < program.hi])
        if state.core.is_limit:  # the true path is level between its jumps
            moves = np.abs(np.diff(coefs, axis=0)) @ program.column_size
            weights = (program.hi - program.lo)[deletions.cases][batch.deletion[1:]]
            is_stretch = (np.diff(batch.deletion) == 0) & is_sound[1:] & is_sound[:-1]
            falls = np.where(is_stretch, -np.diff(batch.omega), 0.0)
            blur[1:] = (moves > ON_PATH * program.y_size) * falls * np.maximum(weights / unit, 1.0)
        # The stand-in's force on a coefficient, in cases. It can hold back a small column that
        # has hardly moved, and so hide a jump.
        forces = state.core.lam * np.abs(coefs) / program.column_size / unit
        first = 1 if state.core.is_limit else -state.penalty.n_unpenalised
        if isinstance(state, UnpenalisedState):
            forces /= state.scale**2
        return np.maximum(blur, forces[:, first:].max(axis=1, initial=0.0)) / RAMP_RESOLUTION


def _one_by_one(
    finish: Callable[[Deletions, Batch], Batch], deletions: Deletions, batch: Batch, failed: Ints
) -> None:
    """Replace each failed path by what ``finish`` makes of it."""
    paths = [finish(deletions.only(one), batch.only(one)) for one in failed[:, None]]
    batch.replace(failed, Batch.joined(paths))


def _with_fainter_stand_ins(
    state: State, optimum: Optimum, lam: float, fading: Fading
) -> tuple[State, Optimum]:
    state = state.fork(state.program)
    if isinstance(state, UnpenalisedState):
        state.fainter = fading.factor
    optimum = solve(state, lam, optimum.gap)
    if isinstance(state, UnpenalisedState):
        state.for_walks(lam, optimum.gap)  # now, as it may solve again with the usual stand-in
    core = state.core
    if core.is_limit:
        # Magnifying a column raises the stand-in that a solve chooses, so the first one is used.
        stand_in = min(core.lam, fading.usual_ridge) / fading.factor
        true_ridge = lam * state.penalty.ridge
        descend_to_optimum(core, max(stand_in, true_ridge))
        core.is_limit = stand_in > true_ridge
    return state, optimum
