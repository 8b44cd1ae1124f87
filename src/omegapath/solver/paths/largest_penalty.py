"""Penalties above which nothing more happens."""

import numpy as np

from omegapath.engine.core.arrays import Floats, Program
from omegapath.engine.tolerances import ZERO
from omegapath.solver.fit.l1 import L1State
from omegapath.solver.fit.solve import solve
from omegapath.solver.fit.state import RidgeState
from omegapath.solver.penalty import RIDGE, Penalty

_MARGIN = 1.0 + 1e-6  # keeps a penalty clear of the tie at a breakpoint
_MOST_STEPS = 60


def starting_penalty(program: Program, penalty: Penalty = RIDGE) -> float:
    """A penalty above which no residual changes sign, even with any one case deleted."""
    widths = program.hi - program.lo
    sizes = np.abs(program.X[:, 1:])
    sizes[:, sizes.shape[1] - penalty.n_unpenalised :] = 0.0
    if penalty.l1 is not None:
        held = penalty.l1[1:] > 0
        return float(2.0 * ((widths @ sizes)[held] / penalty.l1[1:][held]).max()) or 1.0
    gap = 1e-6 * program.y_size if penalty.n_unpenalised else _gap_at_the_quantile(program)
    return float(8.0 * sizes.max(axis=0) @ (widths @ sizes) / gap) or 1.0


def _gap_at_the_quantile(program: Program) -> float:
    order = np.argsort(program.y)
    y = program.y[order]
    widths = (program.hi - program.lo)[order]
    reach = program.hi.sum() + np.array([-2.0, 2.0]) * widths.max()
    low, high = np.searchsorted(np.cumsum(widths), reach).clip(max=len(y) - 1)
    # The distinct responses that could be the quantile, and their neighbours.
    first = np.searchsorted(y, y[low]) - 1
    last = np.searchsorted(y, y[high], side="right")
    gaps = np.diff(y[max(first, 0) : last + 1])
    return gaps[gaps > 1e-12 * program.y_size].min(initial=program.y_size)


def first_entry(program: Program, l1: Floats) -> float:
    """Just above the penalty at which the first coefficient leaves zero. A ridge does not move it.

    If none ever does, it is a penalty that could matter to a deletion.
    """
    free = np.flatnonzero(l1 == 0)
    held = l1 > 0
    state = RidgeState(program.on_columns(free))
    null = solve(state, 0.0)
    highest = float((np.abs(program.XT @ null.dual)[held] / l1[held]).max()) * _MARGIN
    one_case = float((np.abs(program.XT * null.dual).max(axis=1)[held] / l1[held]).max())
    if highest <= ZERO * len(program.y) * one_case:
        return one_case or 1.0
    n_zero = np.count_nonzero(np.abs(state.now.residual) <= ZERO * state.work.residual_size)
    if n_zero <= len(state.members):
        return highest

    # With ties these duals are one choice of many, and give only a bound. Dinkelbach's iteration
    # rises to the penalty at which some fit's gain in loss just pays for it.
    lasso = L1State(program, Penalty(0.0, l1))
    null_loss = state.program.losses(null.coef).sum()
    lam = 0.5 * highest
    is_below = False
    for _ in range(_MOST_STEPS):
        coef = solve(lasso, lam).coef
        size = l1 @ np.abs(coef)
        if size:
            gain = null_loss - program.losses(coef).sum()
            lam = max(float(gain / size), lam) * _MARGIN
            is_below = True
        elif is_below:
            return lam
        else:
            lam *= 0.2
            if lam < 1e-6 * highest:
                break
    return highest
