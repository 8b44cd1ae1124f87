"""Held-out scores for a list of penalties, however the cases are held out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from omegapath.engine.core.arrays import Floats, Ints
from omegapath.method.cv.cross_validation import CrossValidation, cross_validation_of
from omegapath.method.cv.summary import first_best
from omegapath.method.fit import fit_inputs
from omegapath.method.selection.splits import Splits
from omegapath.problem import checks
from omegapath.problem.inputs import Inputs
from omegapath.problem.losses import check_loss
from omegapath.problem.spec import LINEAR_RIDGE, Spec
from omegapath.runtime.threads import run_tasks
from omegapath.solver.certified import Audit, CertificationError

_FLAT = 1e-4  # a relative gain too small to go on for
_MOST_EXTRA_PENALTIES = 40


@dataclass(frozen=True, eq=False)
class Curve:
    """The held-out loss at each penalty, for one γ."""

    gamma: float | None
    lams: Floats
    scores: Floats
    cv: CrossValidation | None  # None if the splits did not hold out each case exactly once

    @property
    def best_lam(self) -> float:
        return float(self.lams[first_best(self.scores)])


@dataclass(frozen=True, eq=False)
class Validation:
    """Data, what to fit to them, and how to hold cases out.

    ``splits`` decide if given, and else ``groups``. With neither, each case is left out in turn.
    ``fixed`` is a further ridge penalty on each column, which stays as it is whatever λ is.
    """

    X: Floats
    y: Floats
    weights: Floats | None = None
    spec: Spec = LINEAR_RIDGE
    groups: ArrayLike | None = None
    splits: Splits | None = None
    n_jobs: int = 1
    progress: bool = False
    fixed: Floats | None = None

    @property
    def group_numbers(self) -> Ints | None:
        return None if self.groups is None else checks.labels("groups", self.groups, len(self.y))[1]

    def at_gamma(self, gamma: float | None) -> Self:
        return replace(self, spec=self.spec.at_gamma(gamma))

    def curve(self, tau: float, lams: ArrayLike | None) -> Curve:
        """Score the penalties, or by default a range that holds the best."""
        groups = self.groups if self.splits is None else self.splits.folds()
        if self.splits is not None and groups is None:
            return self._curve_by_refits(self.splits, tau, lams)
        if self.fixed is None:
            cv = self._cross_validate(groups, tau, lams)
        else:
            cv = self._cross_validate_each(self.fixed, groups, tau, lams)
        return Curve(self.spec.gamma, cv.lams, cv.scores, cv)

    def _cross_validate_each(
        self, fixed: Floats, groups: ArrayLike | None, tau: float, lams: ArrayLike | None
    ) -> CrossValidation:
        """The columns' penalties are in other proportions at each λ, so each is its own problem."""
        shape = np.asarray(self.spec.penalty_weights, float)
        if lams is None:
            spec = replace(self.spec, penalty_weights=shape[fixed == 0])
            others = replace(self, X=self.X[:, fixed == 0], spec=spec)
            lams = others._cross_validate(groups, tau, None).lams
        grid = checks.grid("lams", lams)
        parts = []
        for lam in grid:
            spec = replace(self.spec, penalty_weights=fixed + lam * shape)
            parts.append(replace(self, spec=spec)._cross_validate(groups, tau, [1.0]))
        return _joined(parts, grid)

    def _cross_validate(
        self, groups: ArrayLike | None, tau: float, lams: ArrayLike | None
    ) -> CrossValidation:
        inputs = Inputs.of(self.X, self.y, tau, self.weights, self.spec)
        numbers = None if groups is None else checks.labels("groups", groups, len(inputs.y))[1]
        return cross_validation_of(inputs, numbers, lams, self.n_jobs, self.progress)

    def _curve_by_refits(self, splits: Splits, tau: float, lams: ArrayLike | None) -> Curve:
        score = partial(self._score_by_refits, splits, tau)
        if lams is None:
            usual = self._cross_validate(None, tau, None).lams
            scored = _around_the_minimum(score, usual)
            grid = np.array(sorted(scored, reverse=True))
            scores = [scored[lam] for lam in grid]
        else:
            grid = checks.grid("lams", lams)
            scores = [score(lam) for lam in grid]
        return Curve(self.spec.gamma, grid, np.array(scores), None)

    def _score_by_refits(self, splits: Splits, tau: float, lam: float) -> float:
        """The weighted mean check loss of all the test predictions."""
        weights = checks.weights(self.weights, len(self.y))
        total = weights[splits.tested].sum()
        if not total:
            raise ValueError("cv must test a sample whose sample_weight is positive")
        losses = np.empty(len(splits))

        def refit(index: int, train: Ints, test: Ints) -> int:
            columns = train if self.spec.is_precomputed else slice(None)
            X = self.X[train][:, columns]
            fit = fit_inputs(Inputs.of(X, self.y[train], tau, weights[train], self.spec), lam)
            residuals = self.y[test] - fit.predict(self.X[test][:, columns])
            losses[index] = check_loss(residuals, tau) @ weights[test]
            return 1

        tasks = (partial(refit, index, *split) for index, split in enumerate(splits))
        run_tasks(tasks, len(splits), self.n_jobs, progress=False)
        return float(losses.sum() / total)


def _joined(parts: list[CrossValidation], lams: Floats) -> CrossValidation:
    """One result from several, each of one penalty."""
    names = ("scores", "standard_errors", "predictions", "n_breakpoints", "gacv")
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in names
    }
    scores = arrays["scores"]
    best = first_best(scores)
    is_within_one_error = scores <= scores[best] + arrays["standard_errors"][best]
    audit = Audit()
    audit.include(*parts)
    return CrossValidation(
        lams=lams,
        best_lam=float(lams[best]),
        lam_1se=float(lams[is_within_one_error].max()),
        feature_names=parts[0].feature_names,
        **arrays,
        **audit.fields(),
    )


def _around_the_minimum(score: Callable[[float], float], usual: Floats) -> dict[float, float]:
    """The scores of the usual penalties, carried on past either end while the score falls.

    These penalties are not the caller's, so one that cannot be certified is passed over.
    """
    scored: dict[float, float] = {}

    def attempt(lam: float) -> bool:
        try:
            scored[lam] = score(lam)
        except CertificationError:
            if not scored:
                raise
        return lam in scored

    for lam in np.sort(usual)[::-1]:
        attempt(lam)
    for end, step in [(max, 2.0), (min, 0.5)]:
        for _ in range(_MOST_EXTRA_PENALTIES):
            last = end(scored)
            others = [value for lam, value in scored.items() if lam != last]
            is_falling = scored[last] < (1.0 - _FLAT) * min(others, default=0.0)
            if not is_falling or not attempt(last * step):
                break
    return scored
