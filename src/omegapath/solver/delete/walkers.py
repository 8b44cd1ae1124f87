"""The ways to walk from one solution, which threads can share: tableaus, and QR updates."""

from functools import cached_property
from threading import Lock

import numpy as np

from omegapath.engine.core.arrays import Flags, Floats
from omegapath.engine.core.deletions import Deletions, Rules
from omegapath.engine.tolerances import RAMP_RESOLUTION, RESOLUTION
from omegapath.solver import plan
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.qr_runner import QRRunner
from omegapath.solver.delete.tableaus import Tableaus
from omegapath.solver.delete.vertex import vertex_of
from omegapath.solver.fit.l1 import L1State
from omegapath.solver.fit.penalised import PenalisedState, solve_penalised
from omegapath.solver.fit.solve import State
from omegapath.solver.fit.state import Optimum, allowed_gap
from omegapath.solver.fit.unpenalised import UnpenalisedState


class Walkers:
    """``n_walks`` is how many deletions will share them; None for one that is known to be long."""

    def __init__(self, state: State, optimum: Optimum, lam: float, n_walks: int | None) -> None:
        gap = allowed_gap(state.program, optimum)
        self._lam = lam
        self._n_walks = n_walks
        self._scale = None
        if isinstance(state, UnpenalisedState):
            optimum = state.for_walks(lam, gap)
            self._scale = state.scale
            state = state.inner
        self._state = state
        self.rules = _rules(state, optimum, gap)
        self.tableaus = None
        vertex = vertex_of(state, lam)
        if vertex:
            counts = len(vertex.members), len(vertex.active)
            sizes = plan.current.tableaus(state.program, *counts, vertex.has_l1, n_walks)
            if sizes:
                self.tableaus = Tableaus(vertex, state.geometry, self.rules, sizes)
        is_narrow = state is state.core or len(optimum.coef) <= plan.current.widest_l1_walk
        self.has_qr_updates = is_narrow and "qr" not in plan.current.without
        self._lock = Lock()

    def by_tableaus(
        self, deletions: Deletions, trace: bool, pulls: Floats, may_escalate: Flags
    ) -> Batch:
        assert self.tableaus
        return self._unscaled(self.tableaus.run(deletions, trace, pulls, may_escalate))

    def by_qr_updates(self, deletions: Deletions, trace: bool) -> Batch:
        with self._lock:
            runner = self._qr_runner
        return self._unscaled(runner.run(deletions, trace))

    def _unscaled(self, batch: Batch) -> Batch:
        with np.errstate(all="ignore"):  # a walk that broke down may log anything
            if isinstance(self._state, L1State):
                batch.coef = self._state.snapped(batch.coef)
            if self._scale is not None:
                batch.coef *= self._scale
                batch.first_slope *= self._scale
        return batch

    @cached_property
    def _qr_runner(self) -> QRRunner:
        state = self._state
        rules = self.rules
        if isinstance(state, L1State) and len(state.columns) < len(state.l1):
            state = state.fork(state.program)
            state.work_on(np.arange(len(state.l1)))
            rules = _rules(state, solve_penalised(state, self._lam), rules.allowed_gap)
        screened = self._n_walks != 1 and plan.current.screens(state.core.program)
        return QRRunner(state.core, rules, screened)


def _rules(state: PenalisedState, optimum: Optimum, gap: float) -> Rules:
    core = state.core
    n_unpenalised = state.penalty.n_unpenalised
    core.remove_rounding()
    shift = float(optimum.coef[0] - core.coef[0])
    resolution = RAMP_RESOLUTION if core.is_limit or n_unpenalised else RESOLUTION
    return Rules(float(core.lam), shift, float(gap), bool(core.is_limit), n_unpenalised, resolution)
