"""Whether cases that are near in time lie on the same side of the fit more often than by chance.

Standard errors and intervals depend on the residuals through those sides alone. Neighbours show the
dependence in a short series, and whole blocks a weak one that many cases share, as in a panel.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from omegapath.analysis.dataset import Dataset
from omegapath.analysis.time_blocks import Span

# A caution needs a dependence that is both sure and large enough to matter.
_LEVEL = 0.001
_LEAST_CORRELATION = 0.15
_LEAST_INFLATION = 1.5  # of the variance of a block's count
_SHUFFLES = 1999
_FEWEST_CASES = 20
_ENOUGH_BLOCKS = 25  # for clustered errors
_CASES_PER_BLOCK = 5  # in a series too short for so many blocks
_MOST_SHUFFLED_BLOCKS = 1000
_SPANS = [
    *(Span(number, "year") for number in (100, 50, 20, 10, 5, 2, 1)),
    Span(6, "month"),
    Span(1, "quarter"),
    Span(1, "month"),
    Span(2, "week"),
    Span(1, "week"),
    Span(2, "day"),
    Span(1, "day"),
    *(Span(number, "hour") for number in (12, 6, 3, 1)),
    *(Span(number, unit) for unit in ("minute", "second") for number in (30, 10, 5, 1)),
]


@dataclass(frozen=True)
class Serial:
    """A dependence along one date column."""

    column: str
    correlation: float  # of the sides of neighbours in time
    inflation: float  # the variance of the blocks' counts above the fit, over that by chance
    span: Span  # the blocks to advise
    blocks: int

    @property
    def shows_in_neighbours(self) -> bool:
        return self.correlation >= _LEAST_CORRELATION


def find_serial(dataset: Dataset, residuals: np.ndarray) -> Serial | None:
    """Return the strongest dependence that the groups, if any, do not allow for."""
    if dataset.span is not None:
        return None
    found = []
    for column, days in dataset.dates.items():
        cases = _in_time_order(days, dataset)
        if dataset.groups is not None:
            if _are_blocks(dataset.groups[cases]):
                continue
            cases = _one_of_each(cases, dataset.groups)
        serial = _along(column, days[cases], residuals[cases] > 0)
        if serial is not None:
            found.append(serial)
    return max(found, key=lambda serial: serial.inflation, default=None)


def _in_time_order(days: np.ndarray, dataset: Dataset) -> np.ndarray:
    cases = np.flatnonzero(dataset.is_counted & ~np.isnan(days))
    # The file's order must not break ties, since it may be sorted by the response.
    cases = np.random.default_rng(0).permutation(cases)
    return cases[np.argsort(days[cases], kind="stable")]


def _are_blocks(groups: np.ndarray) -> bool:
    """Tell groups, given in the order of time, that hold most pairs of neighbours."""
    return 2 * int(np.sum(groups[1:] == groups[:-1])) > len(groups)


def _one_of_each(cases: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return a random case of each group, in their order. The groups allow for the others."""
    places = np.random.default_rng(0).permutation(len(cases))
    is_repeated = pd.Series(groups[cases[places]]).duplicated().to_numpy()
    return cases[np.sort(places[~is_repeated])]


def _along(column: str, days: np.ndarray, is_above: np.ndarray) -> Serial | None:
    if len(days) < _FEWEST_CASES or not np.ptp(days) or is_above.all() or not is_above.any():
        return None
    span, block_of = _blocks(days)
    correlation, by_neighbours = _of_neighbours(is_above)
    inflation, by_blocks = _of_blocks(is_above, block_of)
    is_in_neighbours = correlation >= _LEAST_CORRELATION and by_neighbours <= _LEVEL
    is_in_blocks = inflation >= _LEAST_INFLATION and by_blocks <= _LEVEL
    if not (is_in_neighbours or is_in_blocks):
        return None
    return Serial(column, correlation, inflation, span, int(block_of.max()) + 1)


def _blocks(days: np.ndarray) -> tuple[Span, np.ndarray]:
    """Return the longest span that gives enough blocks, or else the most, and each case's block."""
    dates, date_of = np.unique(days, return_inverse=True)
    wanted = min(_ENOUGH_BLOCKS, len(days) // _CASES_PER_BLOCK, len(dates))
    for span in _SPANS:
        starts, block_of_date = np.unique(span.starts(dates), return_inverse=True)
        if len(starts) >= wanted:
            break
    return span, block_of_date[date_of]


def _of_neighbours(is_above: np.ndarray) -> tuple[float, float]:
    """Return the correlation of each side with the next, and its exact p-value: a test of runs."""
    from scipy.stats import hypergeom  # slow to import

    above = int(is_above.sum())
    pairs = int(np.sum(is_above[1:] & is_above[:-1]))
    centred = is_above - is_above.mean()
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    return float(correlation), float(hypergeom.sf(pairs - 1, len(is_above), above, above - 1))


def _of_blocks(is_above: np.ndarray, block_of: np.ndarray) -> tuple[float, float]:
    """Return how much more the blocks' counts vary than by chance, and a p-value by shuffling."""
    sizes = np.bincount(block_of)
    if not 1 < len(sizes) <= _MOST_SHUFFLED_BLOCKS:
        return 1.0, 1.0
    expected = sizes * is_above.mean()
    random = np.random.default_rng(0)
    shuffled = random.multivariate_hypergeometric(sizes, int(is_above.sum()), _SHUFFLES)
    by_chance = np.sum((shuffled - expected) ** 2, axis=1)
    observed = np.sum((np.bincount(block_of, is_above) - expected) ** 2)
    p_value = (1 + np.sum(by_chance >= observed * (1 - 1e-9))) / (1 + _SHUFFLES)
    return float(observed / by_chance.mean()), float(p_value)
