"""Which penalties to score, when the caller names none.

They lie on a log-spaced lattice, numbered downwards from 0. The search covers a range set by the
data's scale, and goes on past either end for as long as the score there may still beat the best.
"""

from collections.abc import Iterable

import numpy as np

from omegapath.engine.state import Floats
from omegapath.method.penalty_scorer import PenaltyScorer
from omegapath.problem.penalty_grid import Lattice, default_lattice
from omegapath.solver.certified import CertificationError

_STRIDE = 4  # lattice steps by which an end is extended, about a decade
_MOST_STRIDES = 12
_WORTHWHILE = 1e-3  # a smaller relative gain in the score is not sought
_FIT_AT_REST = 2e-3  # a stride that changes the training loss by less has reached the limit λ → 0
_OVERFITTED = 1.5  # a rising score this many times the best will not come back
_SAFETY = 10.0  # our own choice must pass the accuracy check again, whatever the rounding then


def search_penalties(scorer: PenaltyScorer) -> Floats:
    """Score penalties until the best is among them. Returns them in decreasing order."""
    scorer.margin = _SAFETY
    search = _Search(scorer, default_lattice(scorer.reduction))
    search.cover(range(search.lattice.count))
    if not search.lattice.is_whole:
        search.extend_down()
        if not search.lattice.has_top:
            search.extend_up()
    return np.array(sorted(scorer.held_out, reverse=True))


class _Search:
    def __init__(self, scorer: PenaltyScorer, lattice: Lattice) -> None:
        self.scorer, self.lattice = scorer, lattice
        self.steps: list[int] = []  # those scored, in order
        self.has_failed = False

    def scores(self, steps: Iterable[int]) -> Floats:
        return np.array([self.scorer.held_out[self.lattice.at(step)].score for step in steps])

    def training_losses(self, steps: Iterable[int]) -> Floats:
        return np.array([self.scorer.full[self.lattice.at(step)].loss for step in steps])

    def cover(self, steps: range) -> None:
        """Score the steps. A penalty that cannot be certified ends the range, not the search."""
        try:
            self.scorer.score(map(self.lattice.at, steps))
        except CertificationError:
            self.has_failed = True
            if not self.scorer.held_out:
                raise
        scored = (step for step in steps if self.lattice.at(step) in self.scorer.held_out)
        self.steps = sorted({*self.steps, *scored})

    def extend_down(self) -> None:
        for _ in range(_MOST_STRIDES):
            end = self.steps[-_STRIDE - 1 :]
            scores, best = self.scores(end), self.scores(self.steps).min()
            # While the fit still changes, a flat score may only be a pause.
            at_rest = np.ptp(self.training_losses(end)) <= _FIT_AT_REST * best
            overfitted = scores[-1] > max(_OVERFITTED * best, scores[0])
            if self.has_failed or overfitted or (at_rest and not _may_beat(best, scores)):
                return
            self.cover(range(end[-1] + 1, end[-1] + _STRIDE + 1))

    def extend_up(self) -> None:
        for _ in range(_MOST_STRIDES):
            end = self.steps[: _STRIDE + 1][::-1]
            if not _may_beat(self.scores(self.steps).min(), self.scores(end)):
                return
            self.cover(range(end[-1] - _STRIDE, end[-1]))


def _may_beat(best: float, scores: Floats) -> bool:
    """Whether a run of scores, continued, could end below the best by a gain worth having."""
    has_turned = (np.diff(scores) > 0).all() and scores[-1] > best * (1.0 + 20 * _WORTHWHILE)
    return not has_turned and scores[-1] - 3.0 * np.ptp(scores) < best * (1.0 - _WORTHWHILE)
