"""Each case's penalty for a prediction interval, chosen from the other cases' held-out losses.

Whatever fits the noise in those losses also flatters the scores, and shortens the intervals. So a
case's own loss is left out, the two quantiles share a penalty, and the losses are smoothed.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.cv.cross_validation import CrossValidation
from omegapath.problem.inputs import Inputs
from omegapath.solver.certified import CertificationError

_SMOOTHING = 0.5  # the standard deviation of a Gaussian window, in powers of ten of the penalty


def tuned_penalties(
    cross_validation: Callable[[Inputs, Floats | None], CrossValidation],
    sides: Sequence[Inputs],
    units: Ints,
    candidates: Floats | None,
) -> Floats:
    """A penalty for each row, shared by one side or two."""

    def unit_losses(side: Inputs, lams: Floats | None) -> dict[float, np.ndarray]:
        cv = cross_validation(side, lams)
        losses = (side.weights * side.loss(side.y - row) for row in cv.predictions)
        return {lam: np.bincount(units, loss) for lam, loss in zip(cv.lams, losses, strict=True)}

    found = [unit_losses(side, candidates) for side in sides]
    for side, own, other in zip(sides, found, found[::-1], strict=True):
        further = other.keys() - own.keys()
        if further:  # the search went further for the other quantile
            with suppress(CertificationError):
                own |= unit_losses(side, np.array(sorted(further)))
    lams = np.array(sorted(found[0].keys() & found[-1].keys(), reverse=True))
    losses = _smoother(lams) @ np.array([sum(own[lam] for own in found) for lam in lams])
    totals = losses.sum(axis=1, keepdims=True)
    others = totals - losses
    # Losses that differ only by rounding tie, and the largest penalty wins.
    best = np.argmax(others <= others.min(axis=0) + 1e-12 * totals.min(), axis=0)
    return lams[best][units]


def _smoother(lams: Floats) -> Floats:
    powers = np.log10(np.maximum(lams, np.finfo(float).tiny))
    window = np.exp(-0.5 * ((powers[:, None] - powers) / _SMOOTHING) ** 2)
    return window / window.sum(axis=1, keepdims=True)
