"""Cross validation over the splits of any scikit-learn splitter."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import omegapath as op
from omegapath.runtime.threads import run_tasks

_FLAT = 1e-4  # a relative gain too small to go on for
_MOST_EXTRA_PENALTIES = 40


class Search(NamedTuple):
    best_lam: float
    lams: np.ndarray
    scores: np.ndarray


class Splits:
    """A splitter's splits, drawn once, so that every quantile and penalty gets the same ones."""

    def __init__(self, splits: Iterable[tuple[Any, Any]], n: int) -> None:
        self._samples = samples = np.arange(n)
        # None stands for all the others, which for leave-one-out would take n² numbers to list.
        self._splits: list[tuple[np.ndarray | None, np.ndarray]] = []
        for train, test in splits:
            if not len(test):
                continue
            if not len(train):
                raise ValueError("cv has a split with no samples to train on")
            train, test = samples[np.asarray(train)], samples[np.asarray(test)]
            is_the_rest = np.array_equal(np.sort(train), np.delete(samples, test))
            self._splits.append((None if is_the_rest else train, test))
        if not self._splits:
            raise ValueError("cv gave no samples to test. If it is a generator, pass a list.")
        self._tested = np.concatenate([test for _, test in self._splits])

    def folds(self) -> np.ndarray | None:
        """Each sample's fold, if the splits test each sample once and train on all the others."""
        if any(train is not None for train, _ in self._splits):
            return None
        if not np.array_equal(np.sort(self._tested), self._samples):
            return None
        sizes = [len(test) for _, test in self._splits]
        return np.repeat(np.arange(len(sizes)), sizes)[np.argsort(self._tested)]

    def search(
        self, X: np.ndarray, y: np.ndarray, lams: np.ndarray | None, n_jobs: int, **model: Any
    ) -> Search:
        """Score the penalties by refitting on each split."""
        score = partial(self._score, X, y, n_jobs, model)
        if lams is None:
            usual = op.loo_cv(X, y, n_jobs=n_jobs, **model).lams
            lams, scores = _around_the_minimum(score, usual)
        else:
            scores = np.array([score(lam) for lam in lams])
        return Search(float(lams[_first_best(scores)]), lams, scores)

    def _score(
        self, X: np.ndarray, y: np.ndarray, n_jobs: int, model: dict[str, Any], lam: float
    ) -> float:
        """The weighted mean check loss of all the test predictions."""
        weights, losses = model["sample_weight"], np.empty(len(self._splits))
        if not (total := weights[self._tested].sum()):
            raise ValueError("cv must test a sample whose sample_weight is positive")

        def refit(index: int, train: np.ndarray | None, test: np.ndarray) -> int:
            train = np.delete(self._samples, test) if train is None else train
            columns = train if model.get("kernel") == "precomputed" else slice(None)
            arguments = model | {"sample_weight": weights[train]}
            fit = op.fit(X[train][:, columns], y[train], lam=lam, **arguments)
            residuals = y[test] - fit.predict(X[test][:, columns])
            losses[index] = op.check_loss(residuals, model["tau"]) @ weights[test]
            return 1

        tasks = (partial(refit, index, *split) for index, split in enumerate(self._splits))
        run_tasks(tasks, len(losses), n_jobs, progress=False)
        return float(losses.sum() / total)


def _around_the_minimum(
    score: Callable[[float], float], usual: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Decreasing penalties and their scores, carried on past either end while the score falls.

    These penalties are not the caller's, so one that cannot be certified is passed over.
    """
    scored: dict[float, float] = {}

    def attempt(lam: float) -> bool:
        try:
            scored[lam] = score(lam)
        except op.CertificationError:
            if not scored:
                raise
        return lam in scored

    for lam in np.sort(usual)[::-1]:
        attempt(lam)
    for end, step in [(max, 2.0), (min, 0.5)]:
        for _ in range(_MOST_EXTRA_PENALTIES):
            last = end(scored)
            others = [value for lam, value in scored.items() if lam != last]
            falling = scored[last] < (1.0 - _FLAT) * min(others, default=0.0)
            if not (falling and attempt(last * step)):
                break
    lams = np.array(sorted(scored, reverse=True))
    return lams, np.array([scored[lam] for lam in lams])


def _first_best(scores: np.ndarray) -> int:
    return int(np.argmax(scores <= scores.min() * (1.0 + 1e-12)))
