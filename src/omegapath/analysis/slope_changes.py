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
    clear: list[SlopeChange]  # at most one for each block of terms, the clearest first


def find_slope_changes(dataset: Dataset, effects: Effects, told: set[int]) -> SlopeChanges:
    """Compare each term but the `told` at its lowest, middle and highest τ with an interval."""
    comparisons = 0
    best: dict[str, tuple[float, int, int, int]] = {}
    for term, block in enumerate(dataset.coding.block_of_term):
        if term in told or dataset.is_baseline(term):
            continue
        for low, high in _pairs(np.flatnonzero(effects.has_interval[:, term + 1])):
            comparisons += 1
            candidate = (_rough_t(effects, term, low, high), term, low, high)
            best[block.label] = max(candidate, best.get(block.label, candidate))
    clear = []
    for _, term, low, high in sorted(best.values(), reverse=True)[:_MOST_TESTED]:
        p_value = effects.difference(term, low, high).p_value
        if p_value * comparisons < _LEVEL:
            clear.append(SlopeChange(term, low, high, p_value))
    return SlopeChanges(comparisons, sorted(clear, key=lambda change: change.p_value))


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
