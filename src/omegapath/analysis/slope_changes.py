"""The terms whose coefficients differ between quantiles."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.effect_table import Effects

_LEVEL = 0.05  # for all the comparisons together
_MOST_TESTED = 30  # blocks of terms, the most promising first


@dataclass(frozen=True)
class SlopeChange:
    term: int
    low: int  # places among the rising quantiles
    high: int
    p_value: float


@dataclass(frozen=True)
class SlopeChanges:
    comparisons: int
    clear: list[SlopeChange]  # at most one for each block of terms or smooth, the clearest first


def find_slope_changes(dataset: Dataset, effects: Effects, told: set[int]) -> SlopeChanges:
    """Compare each term but the `told` at its lowest, middle and highest τ with an interval."""
    comparisons = 0
    best: dict[str, tuple[float, int, int, int]] = {}
    for term, block in enumerate(dataset.coding.block_of_term):
        if term in told or block.smooth or dataset.is_baseline(term):
            continue
        for low, high in _pairs(np.flatnonzero(effects.has_interval[:, term + 1])):
            comparisons += 1
            candidate = (_rough_t(effects, term, low, high), term, low, high)
            best[block.label] = max(candidate, best.get(block.label, candidate))
    changes = _of_smooths(dataset, effects, told)
    comparisons += len(changes)
    for _, term, low, high in sorted(best.values(), reverse=True)[:_MOST_TESTED]:
        changes.append(SlopeChange(term, low, high, effects.difference(term, low, high).p_value))
    clear = [change for change in changes if change.p_value * comparisons < _LEVEL]
    return SlopeChanges(comparisons, sorted(clear, key=lambda change: change.p_value))


def _of_smooths(dataset: Dataset, effects: Effects, told: set[int]) -> list[SlopeChange]:
    """Compare each smooth as a whole, at all the quantiles. Its first term stands for it."""
    changes = []
    for curve in dataset.coding.curves:
        if told.isdisjoint(curve.places):
            taus, test = effects.equal_slopes(list(curve.places))
            if test is not None and not test.reason:
                low = effects.taus.index(taus[0])
                high = effects.taus.index(taus[-1])
                changes.append(SlopeChange(curve.places[0], low, high, test.p_value))
    return changes


def _pairs(usable: np.ndarray) -> list[tuple[int, int]]:
    if len(usable) < 2:
        return []
    compared = np.unique(usable[[0, len(usable) // 2, -1]])
    return list(combinations(compared.tolist(), 2))


def _rough_t(effects: Effects, term: int, low: int, high: int) -> float:
    """Return the difference's t-value, with the correlation that independent like errors give."""
    odds = [effects.taus[at] / (1 - effects.taus[at]) for at in (low, high)]
    correlation = np.sqrt(odds[0] / odds[1])
    first, second = effects.standard_error[[low, high], term + 1]
    variance = first**2 + second**2 - 2 * correlation * first * second
    difference = effects.estimate[high, term + 1] - effects.estimate[low, term + 1]
    return float(abs(difference) / np.sqrt(variance)) if variance > 0 else 0.0
