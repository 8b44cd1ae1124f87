"""Certified deletions from one full-data solution.

A deletion is walked on a tableau. What that cannot certify is walked by QR updates, and what fails
again is refitted. A deletion that moves the fit far is refitted at once.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.engine.core.deletions import Deletions
from omegapath.engine.tolerances import ON_PATH, RAMP_RESOLUTION, RESOLUTION, TABLEAU_TOLERANCE
from omegapath.solver import plan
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


class Deleter:
    """It keeps a copy of the state's solution, which threads can share."""

    def __init__(
        self, state: State, optimum: Optimum, lam: float, n_walks: int | None, fainter: float = 1.0
    ) -> None:
        self._state, self._optimum, self._lam = state.snapshot(), optimum, lam
        self._fainter, self._tolerance = fainter, state.geometry.tolerance
        if fainter > 1.0:
            self._state, optimum = _with_fainter_stand_ins(state, optimum, lam, fainter)
        self._walkers = Walkers(self._state, optimum, lam, n_walks)
        self._refitter = Refitter(self._state, optimum, lam)
        self._tableau_tolerance = min(self._tolerance, TABLEAU_TOLERANCE)
        self.resolution = self._walkers.rules.resolution

    def scout(self, deletions: Deletions, obstacles: Ints = _NONE) -> Ints:
        """Get ready for many deletions, before any thread begins. See `Tableaus.scout`."""
        if self._walkers.tableaus and len(deletions.cases) == deletions.size:
            return self._walkers.tableaus.scout(deletions, obstacles)
        return obstacles

    def ends(self, deletions: Deletions) -> Batch:
        """One point for each deletion."""
        sizes = deletions.offsets[1:] - deletions.offsets[:-1]
        total, pulls = self._refitter.pulls(deletions)
        if (is_cheap := plan.current.are_walked(self._state.program, sizes, total)).all():
            batch = self._walk(deletions, False, pulls)
        else:
            batch = Batch.unsolved(deletions.size, len(self._optimum.coef))
            # A case with a rare level has a large pull, but may go only a short way.
            if len(walked := np.flatnonzero(is_cheap | (sizes == 1))):
                pulls = np.where(is_cheap, pulls, np.nan)[walked]  # NaN: on the first tableau only
                batch.replace(walked, self._walk(deletions.only(walked), False, pulls))
        if len(failed := batch.failed(self._tolerance)):
            refits = self._refitter.run(deletions.only(failed))
            refits.breakpoints, batch.n_repaired = batch.breakpoints[failed], is_cheap[failed].sum()
            batch.replace(failed, refits)
        return batch

    def paths(self, deletions: Deletions) -> Batch:
        """Every breakpoint of each deletion, and its end."""
        batch = self._walk(deletions, True, self._refitter.pulls(deletions)[1])
        if len(blurred := np.unique(batch.deletion[(blur := self._blur(deletions, batch)) > 1.0])):
            batch.violation[np.isin(batch.deletion, blurred)] = np.inf
            with suppress(CertificationError):
                if (fainter := 100.0 * blur.max() * self._fainter) < _FAINTEST:
                    sharper = Deleter(self._state, self._optimum, self._lam, len(blurred), fainter)
                    batch.replace(blurred, again := sharper.paths(deletions.only(blurred)))
                    batch.n_repaired = again.n_repaired
        if len(failed := batch.failed(self._tolerance)):
            plan.took("retrace", len(failed))
            by_refits = partial(retrace, self._state, self._optimum, self._lam)
            _one_by_one(by_refits, deletions, batch, failed)
            batch.n_repaired += len(failed)
        return batch

    def _walk(self, deletions: Deletions, trace: bool, pulls: Floats) -> Batch:
        walkers, failed = self._walkers, np.arange(deletions.size)
        if walkers.tableaus:
            batch = walkers.by_tableaus(deletions, trace, pulls)
            failed = batch.failed(self._tableau_tolerance)
            plan.took("tableau", deletions.size - len(failed))
            if trace and (n_long := len(failed)):
                _one_by_one(self._in_stages, deletions, batch, failed)
                failed = batch.failed(self._tableau_tolerance)
                plan.took("stage", n_long - len(failed))
        else:
            batch = Batch.unsolved(deletions.size, len(self._optimum.coef))
        if len(failed) and walkers.has_qr_updates and len(failed := failed[pulls[failed] >= 0]):
            batch.replace(failed, again := walkers.by_qr_updates(deletions.only(failed), trace))
            plan.took("qr", len(failed) - len(again.failed(self._tolerance)))
        return batch

    def _in_stages(self, deletion: Deletions, path: Batch) -> Batch:
        """Take up a path that outgrew the tableaus, from a fresh solution where they left it."""
        good, before = path.certified_start(self._tableau_tolerance), 0
        while before + plan.current.long_path <= good < len(path.omega):
            if not (omega := path.omega[good - 1]):
                break
            state = self._state.fork(deletion.applied(self._state.program, 0, omega))
            state.start_at(path.coef[good - 1], is_optimal=True)
            optimum = solve(state, self._lam, self._walkers.rules.allowed_gap)
            rest = Deleter(state, optimum, self._lam, None, self._fainter)._walkers
            if not rest.tableaus:
                break
            keep = deletion.keep / (omega + (1.0 - omega) * deletion.keep)
            stage = rest.by_tableaus(deletion._replace(keep=keep), True, np.zeros(1))
            stage.omega *= omega
            path.continue_with(good, stage)
            before, good = good, path.certified_start(self._tableau_tolerance)
        return path

    def _blur(self, deletions: Deletions, batch: Batch) -> Floats:
        """How far a stand-in ridge has moved each point off the true path, in resolutions.

        Points are certified with the stand-in, so a stretch is whole only if that is negligible.
        """
        state, blur = self._state, np.zeros(len(batch.omega))
        if self.resolution == RESOLUTION:
            return blur
        is_sound, program = batch.violation <= self._tolerance, state.program
        coefs = np.where(is_sound[:, None], batch.coef, np.nan)
        unit = np.median((program.hi - program.lo)[program.lo < program.hi])
        if state.core.is_limit:  # the true path is level between its jumps
            moves = np.abs(np.diff(coefs, axis=0)) @ program.column_size
            weights = (program.hi - program.lo)[deletions.cases][batch.deletion[1:]]
            falls = -np.diff(batch.omega) * (np.diff(batch.deletion) == 0)
            blur[1:] = (moves > ON_PATH * program.y_size) * falls * np.maximum(weights / unit, 1.0)
        if isinstance(state, UnpenalisedState):
            forces = state.core.lam * np.abs(coefs) / state.scale**2 / program.column_size / unit
            blur = np.fmax(blur, forces[:, -state.penalty.n_unpenalised :].max(axis=1))
        return blur / RAMP_RESOLUTION


def _one_by_one(
    finish: Callable[[Deletions, Batch], Batch], deletions: Deletions, batch: Batch, failed: Ints
) -> None:
    """Replace each failed path by what ``finish`` makes of it."""
    paths = [finish(deletions.only(one), batch.only(one)) for one in failed[:, None]]
    batch.replace(failed, Batch.joined(paths))


def _with_fainter_stand_ins(
    state: State, optimum: Optimum, lam: float, fainter: float
) -> tuple[State, Optimum]:
    state = state.fork(state.program)
    if isinstance(state, UnpenalisedState):
        state.fainter = fainter
    optimum = solve(state, lam, optimum.gap)
    if isinstance(state, UnpenalisedState):
        state.for_walks(lam, optimum.gap)  # now, as it may solve again with the usual stand-in
    if (core := state.core).is_limit:
        descend_to_optimum(core, core.lam / fainter)
        core.is_limit = True
    return state, optimum
