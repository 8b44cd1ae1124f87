"""The start for a table of many dummies: the interior-point method, on sparse rows.

A pivot costs as much on such a table as on a dense one, and there are several for each column. So
the method is run until it has found the elbow set itself, and the descent only confirms it.
"""

import numpy as np

from omegapath.solver import plan
from omegapath.solver.fit.attempts import descends_within
from omegapath.solver.fit.factorise import basis_from
from omegapath.solver.fit.limit import typical_width
from omegapath.solver.fit.state import RidgeState
from omegapath.solver.starts.interior import Effort, interior_guess

_EFFORT = Effort(most_steps=60, close_enough=1e-13)
_FAINT = 1e-5  # of a dual: the force of a ridge that picks the shortest optimum, yet can be seen
_OFFSET = 1e-6  # spreads tied responses, so that no more cases end on the fit than a basis holds
_ABSENT = 1e-9  # the weight that stands in for 0, as the method needs room between all bounds


def approach_by_sparse_interior(state: RidgeState, lam: float) -> None:
    """Move the state to the optimum or near it. The geometry must have sparse rows."""
    program = state.program
    tries_pivots = state.is_solved and not plan.current.is_long(program)
    if tries_pivots and descends_within(state, lam, plan.current.warm_steps(program)):
        return
    rows = state.geometry.sparse_rows
    assert rows is not None
    width = typical_width(program)
    faint = _FAINT * width * rows.typical_entry**2 / program.y_size
    offsets = np.random.default_rng(0).uniform(-0.5, 0.5, len(program.y))
    offsets[program.n_real :] = 0.0
    spread = program._replace(
        y=program.y + _OFFSET * program.y_size * offsets,
        lo=np.minimum(program.lo, -_ABSENT * width),
        hi=np.maximum(program.hi, _ABSENT * width),
    )
    with np.errstate(all="ignore"):
        guess = interior_guess(rows, spread, np.zeros(rows.shape[1]), lam or faint, _EFFORT)
    if guess is None:
        return
    plan.took("sparse")
    coef = guess.coef
    unrotated = state.geometry.unrotated
    if unrotated:
        coef = np.append(coef[0], coef[1:] @ unrotated.rotation)
    state.now.coef[:] = coef
    state.now.side[:] = np.where(spread.y > rows.fitted(guess.coef), 1.0, -1.0)
    on_fit = guess.on_fit[program.lo[guess.on_fit] < program.hi[guess.on_fit]]
    state.basis = basis_from(program, on_fit)
