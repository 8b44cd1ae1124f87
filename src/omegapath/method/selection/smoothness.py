"""Choose the one penalty that a model's smooths share, by held-out loss.

The check loss is rough, so its least value is a noisy guide. The choice is therefore a mean of
log λ, in which each penalty is weighted by how near its loss is to the least.
"""

from functools import cached_property

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.summary import first_best
from omegapath.method.selection.validation import Validation
from omegapath.method.smoothing.densities import effective_cases, typical_size
from omegapath.method.smoothing.smooth_fit import SmoothFit, held_out_residuals
from omegapath.problem import checks
from omegapath.problem.losses import check_loss

_STEP = 0.8  # between penalties, in powers of ten
# A penalty over a column's curvature: what leaves a curve straight, free, or gently bent.
_STRAIGHT = 30.0
_FREE = 0.1
_GENTLE = 0.01
_MOST_DECADES = 14  # a column that the cases hardly see must not stretch the range further
_NORMAL_DENSITY = 0.3  # at the median, in units of the median deviation
# The benchmark's tuning tables, and simulated curves, chose the rest.
_SHARPNESS = 0.25  # the log weight that a penalty loses for each typical residual of total loss
_TOLL = 0.5  # typical residuals for each degree of freedom, so that of two equals the smoother wins
_NEIGHBOURS = (0.25, 0.5, 0.75)
_HALF_BORROWED = 100  # with so many cases beyond a quantile, a neighbour's loss counts half
_LEAST_BORROWED = 0.1  # a smaller weight is not worth the time


class SmoothnessSearch:
    """The penalty of the columns that have a weight in the validation's spec, at any quantile.

    A quantile's choice does not depend on which others are asked for.
    """

    def __init__(self, validation: Validation) -> None:
        self._validation = validation
        self._weights = checks.weights(validation.weights, len(validation.y))
        self._shape = np.asarray(validation.spec.penalty_weights, float)
        self._scored: dict[float, tuple[Floats, Floats]] = {}

    def choose(self, tau: float) -> float:
        """An outer quantile has few cases to go by, so the losses of those within it count too."""
        scores, residuals = self._scores(tau)
        groups = self._validation.group_numbers
        cases = effective_cases(residuals, tau, self._weights, groups)
        borrowed = _HALF_BORROWED / (_HALF_BORROWED + cases * min(tau, 1.0 - tau))
        size = typical_size(residuals - np.median(residuals[self._weights > 0]), self._weights)

        def cost(scores: Floats) -> Floats:
            return cases * (scores - scores.min()) / size + _TOLL * self._freedoms

        costs = cost(scores)
        if borrowed >= _LEAST_BORROWED:
            inner = [each for each in _NEIGHBOURS if tau < each <= 0.5 or 0.5 <= each < tau]
            costs += borrowed * sum(cost(self._scores(each)[0]) for each in inner)
        weights = np.exp(-_SHARPNESS * (costs - costs.min()))
        return float(np.exp(np.average(np.log(self._lams), weights=weights)))

    @property
    def gentle(self) -> float:
        """A penalty that leaves each curve a few degrees of freedom."""
        y = self._validation.y
        size = typical_size(y - np.median(y[self._weights > 0]), self._weights)
        return _GENTLE * self._masses.max() / size

    def _scores(self, tau: float) -> tuple[Floats, Floats]:
        """Return the loss at each penalty, and the held-out residuals at the best."""
        if tau not in self._scored:
            cv = self._validation.curve(tau, self._lams).cv
            assert cv is not None
            # A case far beyond the others is predicted wildly, and would decide by itself.
            y = self._validation.y
            counted = y[self._weights > 0]
            margin = np.ptp(counted)
            predictions = cv.predictions.clip(counted.min() - margin, counted.max() + margin)
            scores = check_loss(y - predictions, tau) @ self._weights / self._weights.sum()
            best = predictions[first_best(scores)]
            self._scored[tau] = (scores, held_out_residuals(self._validation, best))
        return self._scored[tau]

    @cached_property
    def _masses(self) -> Floats:
        """Each column's sum of squares over its penalty's weight: its curvature at density 1."""
        is_tuned = self._shape > 0
        masses = self._weights @ self._validation.X[:, is_tuned] ** 2 / self._shape[is_tuned]
        return masses[masses > 0]

    @cached_property
    def _curvatures(self) -> Floats:
        """Those of the tuned columns, at about the density of a gentle fit's residuals."""
        validation = self._validation
        penalties = self.gentle * self._shape
        if validation.fixed is not None:
            penalties += validation.fixed
        pilot = SmoothFit(validation, 0.5, penalties).fit
        return _NORMAL_DENSITY * self._masses / typical_size(pilot.residuals, self._weights)

    @cached_property
    def _lams(self) -> Floats:
        """From straight lines down to free splines."""
        highest = _STRAIGHT * self._curvatures.max()
        decades = np.log10(highest / (_FREE * self._curvatures.min()))
        return highest / 10.0 ** np.arange(0.0, min(decades, _MOST_DECADES), _STEP)

    @cached_property
    def _freedoms(self) -> Floats:
        """Roughly the degrees of freedom of the tuned columns, at each penalty."""
        return (self._curvatures / (self._curvatures + self._lams[:, None])).sum(axis=1)
