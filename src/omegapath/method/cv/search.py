"""Which penalties to score, when the caller names none.

They lie on a log-spaced lattice, numbered downwards from 0. The search covers a range set by the
data's scale, and goes on past either end for as long as the score there may still beat the best.

On a long table it scores about one step a decade, and then only those between that could beat the
best. A score is the training loss plus an *optimism*. The loss costs one fit, and the optimism
changes slowly, so a step's score can be foreseen from its neighbours'.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import pairwise

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.scorer import PenaltyScorer
from omegapath.problem.penalty_grid import Lattice, default_lattice
from omegapath.solver import plan
from omegapath.solver.certified import CertificationError

_STRIDE = 4  # lattice steps, about a decade
_MOST_STRIDES = 12
_WORTHWHILE = 1e-3  # a smaller relative gain in the score is not sought
_FIT_AT_REST = 2e-3  # a stride that changes the training loss by less has reached the limit λ → 0
_OVERFITTED = 1.5  # a rising score this many times the best will not come back
_SAFETY = 10.0  # our own choice must pass the accuracy check again, whatever the rounding then
_ROUGHNESS = 2.5  # the optimism can stray by this share of itself, over the root of the members
_FORGONE = 1.7e-3  # the most by which a skipped step may be foreseen to beat the best
_STEEP = 0.3  # a stride that spans more of the curve's height gets a point between


def search_penalties(scorer: PenaltyScorer) -> Floats:
    """Score penalties until the best is among them. Returns them in decreasing order."""
    scorer.margin = _SAFETY
    search = _Search(scorer, default_lattice(scorer.reduction))
    search.cover(range(search.lattice.count))
    if not search.lattice.is_whole:
        search.extend_down()
        if not search.lattice.has_top:
            search.extend_up()
    while (step := search.attempt(search.next_between)) is not None:
        search.score([step])
    return np.array([search.lattice.at(step) for step in search.steps])


class _Search:
    def __init__(self, scorer: PenaltyScorer, lattice: Lattice) -> None:
        self.scorer, self.lattice = scorer, lattice
        self.steps: list[int] = []  # those scored, in order
        self.refused: set[int] = set()
        self.has_failed = False
        n, width = scorer.reduction.program.X.shape
        self.is_thrifty = n * width >= plan.current.thrifty_from and n >= 4 * width

    def scores(self, steps: Iterable[int]) -> Floats:
        return np.array([self.scorer.held_out[self.lattice.at(step)].score for step in steps])

    def training_loss(self, step: int) -> float:
        if (lam := self.lattice.at(step)) not in self.scorer.full:
            self.scorer.fit(lam)
        return self.scorer.measured([lam])[0].loss

    def attempt(self, action: Callable[[], int | None]) -> int | None:
        """A penalty that cannot be certified ends the range, and not the search."""
        try:
            return action()
        except CertificationError:
            self.has_failed = True
            if not self.scorer.held_out:
                raise
            return None

    def score(self, steps: Iterable[int]) -> None:
        lams = {step: self.lattice.at(step) for step in steps}
        self.attempt(lambda: self.scorer.score(lams.values()))
        scored = {step for step, lam in lams.items() if lam in self.scorer.held_out}
        self.steps = sorted({*self.steps, *scored})
        self.refused |= lams.keys() - scored

    def cover(self, steps: range) -> None:
        if not self.is_thrifty:
            return self.score(steps)
        self.attempt(lambda: self._score_strides(steps[:-1:_STRIDE]))
        self.score(steps[-1:])

    def _score_strides(self, steps: range) -> None:
        """Until the fit comes to rest. One that has not moved yet may still do so."""
        for step in steps:
            if self.steps and step > self.steps[-1]:
                first, last, loss = map(self.training_loss, (self.steps[0], self.steps[-1], step))
                noise = _FIT_AT_REST * loss
                if last - loss <= noise and (noise < first - loss or self._stays(last, steps.stop)):
                    return
            self.score([step])

    def _stays(self, loss: float, end: int) -> bool:
        """Whether the fit gains next to nothing on this training loss, down to a step."""
        with suppress(CertificationError):
            return loss - self.training_loss(end) <= _FIT_AT_REST * loss
        return False

    def extend_down(self) -> None:
        for _ in range(_MOST_STRIDES):
            if self.has_failed:
                return
            end = _last_stride(self.steps)
            scores, best = self.scores(end), self.scores(self.steps).min()
            # While the fit still changes, a flat score may only be a pause.
            moved = self.training_loss(end[0]) - self.training_loss(end[-1])
            is_flat = moved <= _FIT_AT_REST * best and not _may_beat(best, scores)
            if is_flat or scores[-1] > max(_OVERFITTED * best, scores[0]):
                return
            self.score(range(end[-1] + _STRIDE, end[-1], -self._spacing))

    def extend_up(self) -> None:
        for _ in range(_MOST_STRIDES):
            end = _last_stride(self.steps[::-1])
            if not _may_beat(self.scores(self.steps).min(), self.scores(end)):
                return
            self.score(range(end[-1] - _STRIDE, end[-1], self._spacing))

    @property
    def _spacing(self) -> int:
        return _STRIDE if self.is_thrifty else 1

    def next_between(self) -> int | None:
        """A skipped step that may beat the best, or else one that the curve's shape needs."""
        gaps = [(a, b) for a, b in pairwise(self.steps) if b - a > 1]
        gaps = [gap for gap in gaps if self.refused.isdisjoint(range(*gap))]
        if not gaps:
            return None
        scores = self.scores(self.steps)
        target = scores.min() * (1.0 - _FORGONE)
        if hopeful := [hopes for gap in gaps if (hopes := self._hopes(*gap, target))]:
            hopes = min(hopeful, key=min)
            return hopes[len(hopes) // 2][1]  # the middle one, which narrows the bounds most
        best = self.scorer.held_out[self.lattice.at(self.steps[scores.argmin()])]
        one_error = best.score + self.scorer.standard_errors([best])[0]
        within = self.steps[np.argmax(scores <= one_error)]
        for above, below in gaps:
            height = np.ptp(self.scores([above, below]))
            if below == within or height > _STEEP * np.ptp(scores) > 0.01 * target:
                return (above + below) // 2
        return None

    def _hopes(self, above: int, below: int, target: float) -> list[tuple[float, int]]:
        """The steps between two that may beat the target, each after its least score."""
        losses = np.array([self.training_loss(above), self.training_loss(below)])
        optimism = self.scores([above, below]) - losses
        size = max(optimism.max(), 1e-300)
        members = max(self.scorer.full[self.lattice.at(step)].n_members for step in (above, below))
        # Where the fit hardly moves between the two, neither does the optimism.
        unrest = min(1.0, 2.0 * (np.ptp(losses) / size) ** 0.25)
        least = optimism.min() - size * min(1.0, _ROUGHNESS / members**0.5) * unrest
        if losses[1] + least >= target:
            return []
        hopes = [(self.training_loss(step) + least, step) for step in range(above + 1, below)]
        return [hope for hope in hopes if hope[0] < target]


def _last_stride(steps: list[int]) -> list[int]:
    """Those within a stride of the last, and at least two."""
    return steps[-max(2, sum(abs(step - steps[-1]) <= _STRIDE for step in steps)) :]


def _may_beat(best: float, scores: Floats) -> bool:
    """Whether a run of scores, continued, could end below the best by a gain worth having."""
    has_turned = (np.diff(scores) > 0).all() and scores[-1] > best * (1.0 + 20 * _WORTHWHILE)
    return not has_turned and scores[-1] - 3.0 * np.ptp(scores) < best * (1.0 - _WORTHWHILE)
