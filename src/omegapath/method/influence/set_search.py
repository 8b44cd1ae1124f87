"""The search for a small set of units whose deletion overturns a finding.

A quantile fit moves in jumps, so neither one ranking of the units nor the best single deletion at
each step does well. The search ranks them on a smoothed loss, deletes the first, refits and ranks
again. Near the end it tries single deletions exactly, and then puts back what it does not need.
"""

from itertools import combinations
from math import comb

import numpy as np

from omegapath.engine.core.arrays import Ints
from omegapath.method.influence.finding import Finding, Refit

_WIDTHS = (1.0, 0.4, 2.5, 0.15)  # of the smoothing; no one of them always wins
_STRIDE = 12  # a step deletes one in so many of the units that seem to be still needed
_NEAR = 3  # units that seem to be still needed
_DRIFT = 7  # one deletion moves a standard error by less than this share, over √n
_MOST_REGROWN = 60  # units; a larger set gains little
_WORK = 2500  # refits of a small table, after which no further attempt starts
_ENUMERATED_WORK = 600  # on all the sets of one size


def smallest_set(finding: Finding, limit: int) -> Ints | None:
    """The smallest set found of at most ``limit`` units, in the order of their deletion."""
    best = None

    def attempt(start: Ints, width: float) -> Ints | None:
        if finding.work > _WORK:
            return best
        # A set that is a little longer than the best can still be pruned to less.
        found = _grown(
            finding, start, width, limit if best is None else min(limit, len(best) * 5 // 4)
        )
        return found if found is not None and (best is None or len(found) <= len(best)) else best

    for width in _WIDTHS:
        if best is None or len(best) > 1:
            best = attempt(finding.full.deleted, width)
    for third, width in enumerate(_WIDTHS):  # put back every third unit, and grow the rest again
        if best is not None and 1 < len(best) <= _MOST_REGROWN:
            best = attempt(best[np.arange(len(best)) % 3 != third % 3], width)
    return _enumerated(finding, limit if best is None else len(best) - 1, best)


def _enumerated(finding: Finding, most: int, best: Ints | None) -> Ints | None:
    """Try every set of up to ``most`` units, as far as they are few and one could be missed."""
    units = np.unique(finding.units[finding.full.weights > 0])
    for size in range(1, most + 1) if most <= _NEAR + 1 else ():
        if comb(len(units), size) * finding.verdict_work > _ENUMERATED_WORK:
            break
        for deleted in map(np.array, combinations(units, size)):
            if finding.judge(finding.refit(deleted))[0]:
                return deleted
    return best


def _grown(finding: Finding, start: Ints, width: float, limit: int) -> Ints | None:
    refit = finding.refit(start) if len(start) else finding.full
    boundary = finding.boundary
    steps_taken = 0
    while len(refit.deleted) < limit:
        room = limit - len(refit.deleted)
        gains = finding.gains(refit, width)
        ranked = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > -np.inf) - 1]
        reached = np.cumsum(gains[ranked].clip(min=0))
        needed = 1 + int(np.searchsorted(reached, finding.distance(refit, boundary)))
        steps = [ranked[: max(1, min(room, min(needed, limit) // _STRIDE))]]
        if needed <= _NEAR:
            steps += list(ranked[1 : _patience(finding) // 5, None])
        following = []
        steps_taken = steps_taken + 1
        for step in steps:
            trial = finding.refit(np.append(refit.deleted, step))
            is_far = _is_far(finding, trial, boundary) and steps_taken % 5  # the boundary drifts
            is_overturned, bound = (False, boundary) if is_far else finding.judge(trial)
            if is_overturned:
                return _pruned(finding, trial.deleted, bound)
            if not np.isnan(bound):
                following.append((trial, bound))
        if not following:
            return None
        refit, boundary = following[0]
    return None


def _pruned(finding: Finding, deleted: Ints, boundary: float) -> Ints:
    """Put back units, the last first, going round until too many in a row are needed."""
    place = len(deleted)
    refusals = 0
    while refusals < min(len(deleted), _patience(finding)) and len(deleted) > 1:
        place = (place - 1) % len(deleted)
        trial = finding.refit(np.delete(deleted, place))
        if not _is_far(finding, trial, boundary) and finding.judge(trial)[0]:
            deleted = trial.deleted
            refusals = 0
        else:
            refusals += 1
    return deleted


def _is_far(finding: Finding, refit: Refit, boundary: float) -> bool:
    """Whether a fresh standard error is too unlikely to change the verdict to be worth its cost."""
    return finding.distance(refit, boundary) > boundary * min(0.5, _DRIFT / finding.n_units**0.5)


def _patience(finding: Finding) -> int:
    """How many verdicts to spend on saving one unit."""
    return int(np.clip(_WORK / finding.verdict_work, 5, 40))
