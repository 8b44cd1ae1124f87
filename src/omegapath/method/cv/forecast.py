"""Ruling a penalty out from a sample of its deletions.

A few deletions make much of a score's optimism, and they are much the same ones at neighbouring
penalties. So a penalty that has been scored is the *guide*: a deletion is drawn with a chance that
rises with its optimism there, and the sample only has to estimate the difference from the guide.
"""

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.scorer import PenaltyScorer
from omegapath.solver import plan

_SHARES = (0.04, 0.12, 0.36)  # of the deletions, in samples that each hold the last
_FEWEST = 100
_STANDARD_ERRORS = 2.5


def optimism_above(scorer: PenaltyScorer, lam: float, guide: float, limit: float) -> float | None:
    """An estimate of a penalty's optimism, if a sample shows it to be above a limit."""
    n = scorer.n_deletions
    breakpoints = scorer.held_out[guide].breakpoints.mean()
    if not scorer.can_sample or not plan.current.pays_to_sample(n, breakpoints):
        return None
    known = scorer.optimism(guide, np.arange(n)).clip(min=0.0)
    if not known.any():
        return None
    draws = np.random.default_rng(0).random(n)
    for share in _SHARES:
        chances = _chances(known + known.mean(), max(share * n, _FEWEST))
        chosen = np.flatnonzero(draws < chances)
        chances = chances[chosen]
        terms = (scorer.optimism(lam, chosen) - known[chosen]) / chances
        # One huge term would raise the error by more than the estimate. Cutting it errs low.
        is_drawn = chances < 1.0
        terms[is_drawn] = np.minimum(terms[is_drawn], np.quantile(np.abs(terms[is_drawn]), 0.98))
        estimate = known.sum() + terms.sum()
        error = np.sqrt((1.0 - chances) @ terms**2)
        if estimate - _STANDARD_ERRORS * error > limit:
            plan.took("sample")
            return float(estimate)
        if estimate + error < limit:  # it is likely to win
            break
    return None


def _chances(sizes: Floats, count: float) -> Floats:
    """Chances in proportion to the sizes, but at most 1, that add up to about a count."""
    chances = sizes
    for _ in range(4):
        chances = np.minimum(chances * (count / chances.sum()), 1.0)
    return chances
