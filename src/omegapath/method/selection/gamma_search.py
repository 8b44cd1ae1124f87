"""Which values of a kernel's γ to score, when the caller names none."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from omegapath.engine.core.arrays import Floats
from omegapath.method.cv.summary import first_best
from omegapath.solver.certified import CertificationError

_FIRST_POWERS = (-4, -2, 0, 2)  # of 2, times the usual γ
_FARTHEST_POWER = 12
_WORTHWHILE = 1e-3  # a smaller relative gain at the edge is not followed

Score = Callable[[float], float]


def best_of(gammas: Iterable[float], score: Score) -> float:
    """The γ of least score. A tie goes to the least γ, which gives the smoothest fit."""
    rising = sorted(set(gammas))
    return rising[first_best(np.array([score(gamma) for gamma in rising]))]


def search_gamma(usual: float, score: Score) -> float:
    """The best of the usual γ times powers of 2, going outwards for as long as the score falls."""
    scores: dict[int, float] = {}  # by power, for those that could be certified

    def attempt(power: int) -> None:
        # The caller did not ask for this γ, so its warnings and its failure are not shown.
        with warnings.catch_warnings(action="ignore"), suppress(CertificationError):
            scores[power] = score(usual * 2.0**power)

    def is_clear_best(power: int) -> bool:
        others = [value for other, value in scores.items() if other != power]
        return power in scores and scores[power] < (1 - _WORTHWHILE) * min(others, default=np.inf)

    def best_power() -> int:
        rising = sorted(scores)
        return rising[first_best(np.array([scores[power] for power in rising]))]

    for power in _FIRST_POWERS:
        attempt(power)
    for edge, step in ((_FIRST_POWERS[0], -2), (_FIRST_POWERS[-1], 2)):
        while abs(edge) < _FARTHEST_POWER and is_clear_best(edge):
            edge += step
            attempt(edge)
    middle = best_power() if scores else _FIRST_POWERS[0]
    attempt(middle - 1)
    attempt(middle + 1)
    if not scores:
        scores[0] = score(usual)  # this time its error is raised
    return usual * 2.0 ** best_power()


def usual_gamma(X: Floats, kernel: str) -> float:
    """1 / p for standardised columns, and its like in any other units."""
    spreads = X.std(axis=0) ** (1 if kernel == "laplacian" else 2)
    return float(f"{1 / (spreads.sum() or 1):.6g}")
