"""Choose the penalty λ, and a kernel's scale γ, by exact cross validation."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import omegapath as op
from omegapath.display import tidy
from omegapath.models.design import Design

_FIRST_POWERS = (-4, -2, 0, 2)  # of 2, times the usual γ
_FARTHEST_POWER = 12
_WORTHWHILE = 1e-3  # a smaller relative gain at the edge is not followed


@dataclass(frozen=True)
class Tuning:
    """What there is to choose from. None is a search; a γ of None is the kernel's default."""

    lams: tuple[float, ...] | None
    gammas: tuple[float | None, ...] | None = (None,)
    one_se: bool = False

    @property
    def falling_lams(self) -> list[float] | None:
        """A tie goes to the first, which is the simpler fit."""
        return None if self.lams is None else sorted(set(self.lams), reverse=True)

    @property
    def chooses_gamma(self) -> bool:
        return self.gammas is None or len(set(self.gammas)) > 1

    @property
    def chooses(self) -> bool:
        return self.chooses_gamma or self.lams is None or len(set(self.lams)) > 1


@dataclass(frozen=True)
class Tuned:
    lam: float
    gamma: float | None
    cv: pd.DataFrame  # a row for each λ, and each γ that was tried
    held_out: np.ndarray  # each case's prediction at the choice
    kkt_violation: float

    @property
    def loss(self) -> float:
        return float(self.cv["loo"][self.cv["selected"]].iloc[0])


def tune(design: Design, tau: float, tuning: Tuning) -> Tuned:
    if not tuning.chooses_gamma:
        return _tune_penalty(design, tau, tuning, (tuning.gammas or [None])[0])
    tried: dict[float, Tuned] = {}

    def score(gamma: float) -> float:
        tried[gamma] = _tune_penalty(design, tau, tuning, gamma)
        return tried[gamma].cv["loo"].min()

    best = tried[best_gamma(design, tuning, score)]
    tables = [
        each.cv.assign(selected=each.cv["selected"] & (each is best), gamma=gamma)
        for gamma, each in sorted(tried.items())
    ]
    return Tuned(best.lam, best.gamma, pd.concat(tables), best.held_out, best.kkt_violation)


def best_gamma(design: Design, tuning: Tuning, score: Callable[[float], float]) -> float:
    """Return the γ of least score; of several, the least, which is the smoothest."""
    scores: dict[float, float] = {}

    def best() -> float:
        return min(gamma for gamma in scores if scores[gamma] <= min(scores.values()) * (1 + 1e-12))

    if tuning.gammas is not None:
        scores = {gamma: score(gamma) for gamma in tuning.gammas if gamma is not None}
        return best()

    def attempt(power: int) -> None:
        # These values are not the user's, so their troubles are not either.
        with warnings.catch_warnings(action="ignore"):
            try:
                scores[usual * 2.0**power] = score(usual * 2.0**power)
            except op.CertificationError:
                scores[usual * 2.0**power] = np.inf

    usual = _usual_gamma(design)
    for power in _FIRST_POWERS:
        attempt(power)
    for edge, step in ((_FIRST_POWERS[0], -2), (_FIRST_POWERS[-1], 2)):
        while abs(edge) < _FARTHEST_POWER:
            others = [value for gamma, value in scores.items() if gamma != usual * 2.0**edge]
            if not scores[usual * 2.0**edge] < (1 - _WORTHWHILE) * min(others):
                break
            attempt(edge := edge + step)
    middle = round(np.log2(best() / usual))
    for power in (middle - 1, middle + 1):
        attempt(power)
    if np.isinf(scores[best()]):
        score(usual)  # to raise its error
    return best()


def _usual_gamma(design: Design) -> float:
    """Return 1 / p for standardised terms, and its like in any other units."""
    spreads = design.X.std(axis=0) ** (1 if design.form["kernel"] == "laplacian" else 2)
    return float(f"{1 / (spreads.sum() or 1):.6g}")


def _tune_penalty(design: Design, tau: float, tuning: Tuning, gamma: float | None) -> Tuned:
    cv = design.at_gamma(gamma).cross_validate(tau, tuning.falling_lams)
    lam = float(cv.lam_1se if tuning.one_se else cv.best_lam)
    table = tidy.cv_table(cv, tau).assign(selected=cv.lams == lam, error=cv.standard_errors)
    held_out = cv.predictions[np.argmax(cv.lams == lam)].copy()
    return Tuned(lam, gamma, table.sort_values("lam"), held_out, cv.kkt_violation)
