"""Which penalties to score, when the caller names none.

They lie on a log-spaced lattice, numbered downwards from 0. The search covers a range set by the
data's scale, and goes on past either end for as long as the score there may still beat the best.

On a long table the search is *thrifty*: it visits about one step a decade, and then only those
between that could beat the best. A score is the training loss plus an *optimism*, which is never
negative. The loss costs one fit, and the optimism changes slowly, so a step's score can be foreseen
from its neighbours', or from a sample of its deletions. A step that is ruled out is not returned.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.forecast import optimism_above
from omegapath.method.cv.scorer import HeldOut, PenaltyScorer
from omegapath.problem.penalty_grid import Lattice, default_lattice
from omegapath.solver import plan
from omegapath.solver.certified import CertificationError

_STRIDE = 4  # lattice steps, about a decade
_MOST_STRIDES = 12
_FEWEST_SCORED = 5  # before any step is ruled out, so that there is a curve to look at
_WORTHWHILE = 1e-3  # a smaller relative gain in the score is not sought
_FIT_AT_REST = 2e-3  # a stride that changes the training loss by less has reached the limit λ → 0
_OVERFITTED = 1.5  # a rising score this many times the best will not come back
_SAFETY = 10.0  # our own choice must pass the accuracy check again, whatever the rounding then
_ROUGHNESS = 2.5  # the optimism can stray by this share of itself, over the root of the members
_FORGONE = 1.7e-3  # the most by which a skipped step may be foreseen to beat the best
_LEVEL = 1e-4  # a curve whose scores differ by less needs no more points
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
    search.fill_in()
    return np.array([search.lattice.at(step) for step in search.scored])


class _Search:
    def __init__(self, scorer: PenaltyScorer, lattice: Lattice) -> None:
        self.scorer = scorer
        self.lattice = lattice
        self.scored: list[int] = []  # in order
        self.forecasts: dict[int, float] = {}  # the scores of the steps that were ruled out
        self.refused: set[int] = set()
        self.has_failed = False
        reduction = scorer.reduction
        self.is_thrifty = plan.current.is_thrifty(reduction.program, reduction.geometry.is_wild)

    @property
    def steps(self) -> list[int]:
        """Those that were scored or ruled out, in order."""
        return sorted({*self.scored, *self.forecasts})

    @property
    def best_step(self) -> int:
        return self.scored[self.scores(self.scored).argmin()]

    @property
    def best_score(self) -> float:
        return self.scores(self.scored).min()

    def scores(self, steps: Iterable[int]) -> Floats:
        """Exact where they are known, and otherwise forecast."""
        return np.array(
            [
                self.forecasts[step] if step in self.forecasts else self._held_out(step).score
                for step in steps
            ]
        )

    def _held_out(self, step: int) -> HeldOut:
        return self.scorer.held_out[self.lattice.at(step)]

    def training_loss(self, step: int) -> float:
        lam = self.lattice.at(step)
        if lam not in self.scorer.full:
            self.scorer.fit(lam)
        return self.scorer.training([lam])[0].loss

    @contextmanager
    def _ending_at_failure(self) -> Iterator[None]:
        """A penalty that cannot be certified ends the range, and not the search."""
        try:
            yield
        except CertificationError:
            self.has_failed = True
            if not self.scorer.held_out:
                raise

    def score(self, steps: Iterable[int]) -> None:
        lams = {step: self.lattice.at(step) for step in steps}
        with self._ending_at_failure():
            self.scorer.score(lams.values())
        scored = {step for step, lam in lams.items() if lam in self.scorer.held_out}
        self.scored = sorted({*self.scored, *scored})
        self.refused |= lams.keys() - scored
        for step in lams:
            self.forecasts.pop(step, None)

    def visit(self, step: int) -> None:
        """Score a step, unless it is a smaller penalty than the best and can be ruled out."""
        if step in self.scored or step in self.forecasts:
            return
        if len(self.scored) >= _FEWEST_SCORED and step > self.best_step:
            with suppress(CertificationError):  # scoring it will meet the same error
                forecast = self._losing_score(step)
                if forecast is not None:
                    self.forecasts[step] = forecast
                    return
        self.score([step])

    def _losing_score(self, step: int) -> float | None:
        """A forecast of a step's score, if that is not enough below the best to be worth having."""
        target = self.best_score * (1.0 - _FORGONE)
        guide = min(self.scored, key=lambda other: abs(other - step))
        loss = self.training_loss(step)
        if loss >= target:
            return loss + self._held_out(guide).score - self.training_loss(guide)
        last = self.steps[-1]
        if step > last and last in self.forecasts:  # the score has turned already
            losses = np.array([self.training_loss(last), loss])
            known = self.scores([last]) - losses[0]
            if loss + self._least_optimism(losses, known, [last, step]) >= target:
                return loss + known[0]
        lam = self.lattice.at(step)
        optimism = optimism_above(self.scorer, lam, self.lattice.at(guide), target - loss)
        return None if optimism is None else loss + optimism

    def cover(self, steps: range) -> None:
        if not self.is_thrifty:
            self.score(steps)
            return
        with self._ending_at_failure():
            self._visit_strides(steps[:-1:_STRIDE])
        self.visit(steps[-1])

    def _visit_strides(self, steps: range) -> None:
        """Until the fit comes to rest. One that has not moved yet may still do so."""
        for step in steps:
            if self.steps and step > self.steps[-1]:
                first = self.training_loss(self.steps[0])
                last = self.training_loss(self.steps[-1])
                loss = self.training_loss(step)
                noise = _FIT_AT_REST * loss
                has_moved = first - loss > noise
                if last - loss <= noise and (has_moved or self._stays(last, steps.stop)):
                    return
            self.visit(step)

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
            scores = self.scores(end)
            best = self.best_score
            # While the fit still changes, a flat score may only be a pause.
            moved = self.training_loss(end[0]) - self.training_loss(end[-1])
            is_flat = moved <= _FIT_AT_REST * best and not _may_beat(best, scores)
            if is_flat or scores[-1] > max(_OVERFITTED * best, scores[0]):
                return
            if self.is_thrifty:
                self.visit(end[-1] + _STRIDE)
            else:
                self.score(range(end[-1] + _STRIDE, end[-1], -1))

    def extend_up(self) -> None:
        for _ in range(_MOST_STRIDES):
            end = _last_stride(self.steps[::-1])
            if not _may_beat(self.best_score, self.scores(end)):
                return
            self.score(range(end[-1] - _STRIDE, end[-1], _STRIDE if self.is_thrifty else 1))

    def fill_in(self) -> None:
        """Visit the skipped steps that may beat the best, and score those that the curve needs."""
        with self._ending_at_failure():
            while True:
                hopeful = self._hopeful_step()
                if hopeful is not None:
                    self.visit(hopeful)
                    continue
                needed = self._needed_step()
                if needed is None:
                    return
                self.score([needed])

    def _gaps(self, steps: list[int]) -> list[tuple[int, int]]:
        gaps = [(above, below) for above, below in pairwise(steps) if below - above > 1]
        return [gap for gap in gaps if self.refused.isdisjoint(range(*gap))]

    def _hopeful_step(self) -> int | None:
        target = self.best_score * (1.0 - _FORGONE)
        by_gap = [self._hopes(*gap, target) for gap in self._gaps(self.steps)]
        hopes = min(filter(None, by_gap), key=min, default=None)
        return hopes[len(hopes) // 2][1] if hopes else None  # the middle narrows the bounds most

    def _needed_step(self) -> int | None:
        """A step for ``lam_1se``, for the curve's shape, or to show that the score has turned."""
        scores = self.scores(self.scored)
        best = self._held_out(self.best_step)
        gaps = self._gaps(self.scored)
        if gaps:
            one_error = best.score + self.scorer.standard_errors([best])[0]
            within = self.scored[np.argmax(scores <= one_error)]
        for above, below in gaps:
            if below == within and self.training_loss(below - 1) <= one_error:
                return self._first_within(above, below, one_error)
            height = np.ptp(self.scores([above, below]))
            if height > _STEEP * np.ptp(scores) > 0.01 * best.score:
                return (above + below) // 2
        if gaps and len(scores) <= _FEWEST_SCORED and np.ptp(scores) > _LEVEL * best.score:
            return sum(max(gaps, key=lambda gap: gap[1] - gap[0])) // 2
        is_falling = len(scores) > 1 and scores[-1] < (1.0 - _WORTHWHILE) * scores[-2]
        if self.best_step == self.scored[-1] and is_falling:
            return min((step for step in self.forecasts if step > self.best_step), default=None)
        return None

    def _first_within(self, above: int, below: int, limit: float) -> int:
        """The first step between two whose score is foreseen to be within a limit."""
        optimism = self.scores([above, below]) - [self.training_loss(s) for s in (above, below)]

        def is_within(step: int) -> bool:
            foreseen = self.training_loss(step) + np.interp(step, [above, below], optimism)
            return bool(foreseen <= limit)

        between = range(above + 1, below)
        return between[min(bisect_left(between, True, key=is_within), len(between) - 1)]

    def _least_optimism(self, losses: Floats, optimism: Floats, steps: list[int]) -> float:
        """The least that is foreseen near some steps, from their losses and the optimism known."""
        size = max(optimism.max(), 1e-300)
        members = max(self.scorer.full[self.lattice.at(step)].n_members for step in steps)
        # Where the fit hardly moves, neither does the optimism.
        unrest = min(1.0, 2.0 * (np.ptp(losses) / size) ** 0.25)
        return max(optimism.min() - size * min(1.0, _ROUGHNESS / members**0.5) * unrest, 0.0)

    def _hopes(self, above: int, below: int, target: float) -> list[tuple[float, int]]:
        """The steps between two that may beat the target, each after its least score."""
        losses = np.array([self.training_loss(above), self.training_loss(below)])
        least = self._least_optimism(losses, self.scores([above, below]) - losses, [above, below])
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
