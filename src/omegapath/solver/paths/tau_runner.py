"""The path in τ, as a run of ω-paths.

Raising τ by t adds ``t·Σ wᵢrᵢ`` to the loss. So does a *phantom* case of weight ``t·Σ wᵢ`` at the
mean row, lying above every fit. Deleting the phantom therefore walks τ down by t, and one
that lies below walks it up.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from omegapath.engine.core.arrays import Floats, Program
from omegapath.engine.core.deletions import Deletions
from omegapath.engine.tolerances import RAMP_RESOLUTION, RESOLUTION, STRAIGHT_BY_REFITS
from omegapath.solver.allowance import Allowance
from omegapath.solver.certified import Audit
from omegapath.solver.delete.batch import Batch
from omegapath.solver.delete.deleter import Deleter
from omegapath.solver.fit.solve import new_state, solve
from omegapath.solver.penalty import Penalty

EDGE = 1e-7  # the path runs from this to 1 less this: at 0 and 1 the intercept has no bound
_CASES_PER_WALK = 200  # about how many cases cross the fit in one walk
_CASES_PER_L1_WALK = 12  # a tableau holds only so many sweeps


class TauPoints(NamedTuple):
    tau: Floats  # never decreasing
    coef: Floats
    resolution: float  # breakpoints nearer than this count as one


def follow_tau(
    median: Program, weights: Floats, penalty: Penalty, lam: float, audit: Audit
) -> TauPoints:
    """Every breakpoint's fit, and some between, from the problem at τ = 0.5.

    Each half is walked from its edge inwards, since a walk loses digits if its duals all vanish.
    """
    cuts = _cuts(len(weights), penalty)
    middle = len(cuts) // 2
    allowance = Allowance()
    lower = list(_walk(median, weights, penalty, lam, cuts[: middle + 1], allowance))
    upper = list(_walk(median, weights, penalty, lam, cuts[middle:][::-1], allowance))
    taus = [batch.omega for batch, _ in lower] + [batch.omega[::-1] for batch, _ in upper[::-1]]
    coefs = [batch.coef for batch, _ in lower] + [batch.coef[::-1] for batch, _ in upper[::-1]]
    resolution = 1e-13
    share = np.median(weights[weights > 0]) / weights.sum()
    for batch, has_ramps in lower + upper:
        audit.add(batch.violation.max(), batch.n_repaired)
        bisected = 4 * STRAIGHT_BY_REFITS if batch.n_repaired else 0.0
        ramp = RAMP_RESOLUTION * share if has_ramps else 0.0
        resolution = max(resolution, ramp, bisected)
    return TauPoints(np.maximum.accumulate(np.concatenate(taus)), np.concatenate(coefs), resolution)


def _walk(
    median: Program,
    weights: Floats,
    penalty: Penalty,
    lam: float,
    cuts: Floats,
    allowance: Allowance,
) -> Iterator[tuple[Batch, bool]]:
    """The points from each cut to the next, with their τ for ω, and whether jumps are ramps."""
    total = weights.sum()
    side = np.sign(cuts[0] - cuts[1])
    X = np.vstack([median.X, np.append(1.0, weights @ median.X[:, 1:] / total)])
    program = median._replace(X=X, XT=np.ascontiguousarray(X.T), y=np.append(median.y, 0.0))

    def at(tau: float, phantom: float) -> Program:
        lo, hi = (bound + (tau - 0.5) * weights for bound in (median.lo, median.hi))
        lo = np.append(lo, min(phantom, 0.0))
        hi = np.append(hi, max(phantom, 0.0))
        return program._replace(lo=lo, hi=hi)

    state = new_state(at(cuts[0], 0.0), penalty)
    farthest = X[-1] @ solve(state, lam).coef  # the fit at the mean row rises with τ
    phantom_y = farthest + side * (abs(farthest) + 10.0 * median.y_size)
    program = program._replace(y=np.append(median.y, phantom_y))
    state = new_state(at(cuts[0], 0.0), penalty, state.geometry)
    deletion = Deletions(np.arange(2), np.array([len(weights)]), np.zeros(1))
    for start, end in pairwise(cuts):
        state = state.fork(at(end, (start - end) * total))
        optimum = solve(state, lam)
        deleter = Deleter(state, optimum, lam, 1, allowance)
        batch = deleter.paths(deletion)
        if batch.omega[-2] == batch.omega[-1]:  # the next walk starts with the stand-in still on
            batch.coef[-1] = batch.coef[-2]
        batch.omega = end + batch.omega * (start - end)
        batch.n_repaired += optimum.repaired
        yield batch, deleter.resolution > RESOLUTION


def _cuts(n: int, penalty: Penalty) -> Floats:
    """Where one walk hands over to the next. An irrational offset avoids the breakpoints."""
    count = 2 + n // (_CASES_PER_WALK if penalty.l1 is None else _CASES_PER_L1_WALK)
    return np.concatenate([[EDGE], (np.arange(1, count) + np.pi / 100) / count, [1.0 - EDGE]])
