"""Any splits of the cases into those to train on and those to test."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from omegapath.engine.core.arrays import Ints


class Splits:
    """A splitter's splits, drawn once, so that every quantile and penalty gets the same ones."""

    def __init__(self, splits: Iterable[tuple[Any, Any]], n: int) -> None:
        self._cases = np.arange(n)
        # None stands for all the others, which for leave-one-out would take n² numbers to list.
        self._splits: list[tuple[Ints | None, Ints]] = []
        for train, test in splits:
            if not len(test):
                continue
            if not len(train):
                raise ValueError("cv has a split with no samples to train on")
            train = self._cases[np.asarray(train)]
            test = self._cases[np.asarray(test)]
            is_the_rest = np.array_equal(np.sort(train), np.delete(self._cases, test))
            self._splits.append((None if is_the_rest else train, test))
        if not self._splits:
            raise ValueError("cv gave no samples to test. If it is a generator, pass a list.")
        self.tested = np.concatenate([test for _, test in self._splits])

    def __len__(self) -> int:
        return len(self._splits)

    def __iter__(self) -> Iterator[tuple[Ints, Ints]]:
        for train, test in self._splits:
            yield (np.delete(self._cases, test) if train is None else train), test

    def folds(self) -> Ints | None:
        """Each case's fold, if the splits test each case once and train on all the others."""
        if any(train is not None for train, _ in self._splits):
            return None
        if not np.array_equal(np.sort(self.tested), self._cases):
            return None
        sizes = [len(test) for _, test in self._splits]
        return np.repeat(np.arange(len(sizes)), sizes)[np.argsort(self.tested)]
